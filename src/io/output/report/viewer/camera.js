// An orthographic camera with z up, moved by mouse, touch and keys.

/** The azimuth and elevation of the named views, in degrees. */
const VIEWS = { home: [-62, 22], front: [-90, 0], side: [0, 0], top: [-90, 90] };
const RADIANS_PER_PIXEL = 0.008;

/** Maps space to pixels: x to the right, y down, and depth toward the viewer. */
class Camera {
  /** `balls` are the centres and radii of spheres that together hold all that will be shown. */
  constructor(canvas, balls) {
    this.canvas = canvas;
    this.balls = balls;
    this.look("home");
  }

  /** Takes a named view, and fits the scene into it. */
  look(view) {
    [this.azimuth, this.elevation] = VIEWS[view].map((degrees) => (degrees * Math.PI) / 180);
    this.turn(0, 0);
    const spans = this.axes.map((axis) => this.span(axis));
    this.target = combine(this.axes, spans.map(([low, high]) => (low + high) / 2));
    this.fitted = spans.map(([low, high]) => Math.max(high - low, 1e-6));
    this.zoom = 1;
  }

  /** The least and greatest coordinate of the scene along a direction. */
  span(direction) {
    let [low, high] = [Infinity, -Infinity];
    for (const { center, radius } of this.balls) {
      const along = dot(direction, center);
      low = Math.min(low, along - radius);
      high = Math.max(high, along + radius);
    }
    return [low, high];
  }

  /** Follows the size of the canvas. Call it before drawing. */
  measure() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    const fit = Math.min((0.76 * this.width) / this.fitted[0], (0.84 * this.height) / this.fitted[1]);
    this.scale = this.zoom * fit;
  }

  /** A direction as the viewer sees it. */
  direction(vector) {
    return this.axes.map((axis) => dot(axis, vector));
  }

  /** A point in pixels. */
  project(point) {
    const [x, y, depth] = this.direction(point.map((value, i) => value - this.target[i]));
    return [this.width / 2 + this.scale * x, this.height / 2 + this.scale * y, this.scale * depth];
  }

  /** Orbits by a drag in pixels. */
  turn(dx, dy) {
    this.azimuth -= dx * RADIANS_PER_PIXEL;
    const elevation = this.elevation + dy * RADIANS_PER_PIXEL;
    this.elevation = Math.max(-Math.PI / 2, Math.min(elevation, Math.PI / 2));
    const [cosA, sinA] = [Math.cos(this.azimuth), Math.sin(this.azimuth)];
    const [cosE, sinE] = [Math.cos(this.elevation), Math.sin(this.elevation)];
    this.axes = [
      [-sinA, cosA, 0],
      [sinE * cosA, sinE * sinA, -cosE],
      [cosE * cosA, cosE * sinA, sinE],
    ];
  }

  /** Moves the scene by a drag in pixels. */
  pan(dx, dy) {
    const shift = combine(this.axes, [dx / this.scale, dy / this.scale, 0]);
    this.target = this.target.map((value, i) => value - shift[i]);
  }

  /** Zooms by a factor, and keeps what is at a pixel in its place. */
  magnify(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const [dx, dy] = [x - this.width / 2, y - this.height / 2];
    this.pan(-dx, -dy);
    this.zoom = Math.max(0.05, Math.min(this.zoom * factor, 1e4));
    this.measure();
    this.pan(dx, dy);
  }
}

/** Lets the user move the camera; calls `changed` after each move. */
function steer(camera, changed) {
  const { canvas } = camera;
  const pointers = new Map();
  const place = (event) => [event.offsetX, event.offsetY];
  const distance = (a, b) => Math.max(Math.hypot(a[0] - b[0], a[1] - b[1]), 1);

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, place(event));
  });
  for (const end of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), place(event)];
    if (!before) return;
    pointers.set(event.pointerId, now);
    const [dx, dy] = [now[0] - before[0], now[1] - before[1]];
    const other = [...pointers.values()].find((pointer) => pointer !== now);
    if (other) {
      camera.pan(dx / 2, dy / 2);
      const between = now.map((value, i) => (value + other[i]) / 2);
      camera.magnify(distance(now, other) / distance(before, other), between);
    } else if (event.shiftKey || event.buttons > 1) {
      camera.pan(dx, dy);
    } else {
      camera.turn(dx, dy);
    }
    changed();
  });
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    camera.magnify(Math.exp(-0.0015 * pixels), place(event));
    changed();
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const arrow = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] }[event.key];
    const factor = { "+": 1.2, "=": 1.2, "-": 1 / 1.2 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || factor)) return;
    event.preventDefault();
    if (factor) camera.magnify(factor);
    else if (event.shiftKey) camera.pan(...arrow);
    else camera.turn(...arrow);
    changed();
  });
}

