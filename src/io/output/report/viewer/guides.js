// What gives the eye scale and direction: a floor and the three axes.

/** Strokes a straight line between two pixels. */
function strokeLine(context, from, to) {
  context.beginPath();
  context.moveTo(from[0], from[1]);
  context.lineTo(to[0], to[1]);
  context.stroke();
}

/** A grid below the scene, whose squares have a round size in the model's units. */
class Floor {
  constructor(scene, camera) {
    const [x, y, z] = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((axis) => camera.span(axis));
    const least = (Math.max(...[x, y, z].map(([low, high]) => high - low), 1e-6) * scene.size) / 14;
    const power = 10 ** Math.floor(Math.log10(least));
    this.spacing = power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
    const step = this.spacing / scene.size;
    const marks = ([low, high]) => {
      const count = Math.ceil((high - low) / step) + 2;
      return Array.from({ length: count + 1 }, (_, i) => (low + high) / 2 + (i - count / 2) * step);
    };
    const [xs, ys] = [marks(x), marks(y)];
    this.lines = [
      ...xs.map((along) => [ys[0], ys.at(-1)].map((end) => [along, end, z[0]])),
      ...ys.map((along) => [xs[0], xs.at(-1)].map((end) => [end, along, z[0]])),
    ];
  }

  /** Draws the grid and states its spacing. */
  draw(context, camera) {
    context.lineWidth = 1;
    context.strokeStyle = "#d2d8e0";
    for (const [from, to] of this.lines) strokeLine(context, camera.project(from), camera.project(to));
    context.fillStyle = "#5d6673";
    context.textAlign = "left";
    context.fillText(`Grid ${formatNumber(this.spacing)}`, 96, camera.height - 18);
  }
}

/** Draws the directions of x, y and z in the lower left corner. */
function drawAxes(context, camera) {
  const origin = [48, camera.height - 48];
  context.lineWidth = 2;
  context.textAlign = "center";
  ["#c8442f", "#1d8a55", "#0072b2"].forEach((color, axis) => {
    const seen = camera.axes.map((direction) => direction[axis]);
    if (Math.hypot(seen[0], seen[1]) < 0.1) return;
    const tip = (length) => origin.map((value, i) => value + length * seen[i]);
    context.strokeStyle = context.fillStyle = color;
    strokeLine(context, origin, tip(28));
    context.fillText("xyz"[axis], ...tip(38));
  });
}

