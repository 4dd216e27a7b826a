// How each kind of symbol looks. All lengths are pixels, and all vectors are as the viewer sees them.

const SUPPORT = { line: "#39424e", fill: "#dfe4ea" };
const LOAD = { line: "#d1361f", fill: "#d1361f" };
const MOMENT = { line: "#a1309b", fill: "#a1309b" };
const TENDON = { line: "#f0147a", fill: "#f0147a" };
const ELASTIC = { line: "#14794a", fill: "#d9f0e3" };
/** A direction that keeps less than this of its length on the screen points at the viewer, or away. */
const END_ON = 0.2;
/** Drawn longer, a zigzag would flatten into a line. Straight leads make up the rest. */
const LONGEST_ELEMENT = 130;

/** A place, moved by multiples of directions: `shift(at, [direction, length], ...)`. */
function shift(at, ...steps) {
  return at.map((value, i) => steps.reduce((sum, [direction, length]) => sum + direction[i] * length, value));
}

/** The unit vector on the screen along a direction, the one across it, and the length that it keeps. */
function flatten([x, y]) {
  const kept = Math.hypot(x, y);
  const [dx, dy] = kept > 0 ? [x / kept, y / kept] : [0, -1];
  return { along: [dx, dy, 0], across: [-dy, dx, 0], kept };
}

/** Places round an axis; the angle grows by the right-hand rule in space, which the screen mirrors. */
function around(at, axis, count, radiusAndAngle) {
  const { along, across, kept } = flatten(axis);
  const second = shift([0, 0, 0], [along, axis[2]], [[0, 0, 1], -kept]);
  return Array.from({ length: count + 1 }, (_, i) => {
    const [radius, angle] = radiusAndAngle(i / count);
    return shift(at, [across, radius * Math.cos(angle)], [second, radius * Math.sin(angle)]);
  });
}

/** The corners of a square across an axis, with the first again at the end. */
function square(at, axis, radius) {
  return around(at, axis, 4, (share) => [radius, 2 * Math.PI * (share + 1 / 8)]);
}

/** Draws lines and shapes in one style. */
class Pen {
  constructor(context, { line, fill }, width) {
    Object.assign(context, { strokeStyle: line, fillStyle: fill, lineWidth: width, lineJoin: "round", lineCap: "round" });
    this.context = context;
  }

  line(...places) {
    this.context.beginPath();
    for (const [x, y] of places) this.context.lineTo(x, y);
    this.context.stroke();
  }

  shape(...places) {
    this.line(...places, places[0]);
    this.context.fill();
    this.context.stroke();
  }

  ring(at, radius, axis = [0, 0, 1]) {
    this.shape(...around(at, axis, 24, (share) => [radius, 2 * Math.PI * share]));
  }

  /** A triangle whose tip points along a direction. */
  head(tip, direction, length, width = 0.36 * length) {
    const { along, across } = flatten(direction);
    this.shape(tip, ...[width, -width].map((side) => shift(tip, [along, -length], [across, side])));
  }

  /** A hatched edge of the ground, which lies in a direction. */
  ground(at, direction, width = 11) {
    const { along, across } = flatten(direction);
    this.line(shift(at, [across, -width]), shift(at, [across, width]));
    for (const share of [-1, -0.5, 0, 0.5, 1]) {
      const foot = shift(at, [across, share * width]);
      this.line(foot, shift(foot, [along, 5], [across, 4]));
    }
  }

  /** An arrow from a place or to it. Seen end on, it is a dot or a cross in a circle. */
  arrow(at, direction, length, { leaves, heads = 1, size = 11 }) {
    if (flatten(direction).kept < END_ON) {
      this.line(...around(at, [0, 0, 1], 24, (share) => [0.7 * size, 2 * Math.PI * share]));
      const arm = 0.45 * size;
      if (direction[2] > 0) this.ring(at, 1.5);
      else for (const y of [arm, -arm]) this.line([at[0] - arm, at[1] - y], [at[0] + arm, at[1] + y]);
      return;
    }
    const tip = leaves ? shift(at, [direction, length]) : at;
    this.line(shift(tip, [direction, -length]), tip);
    for (let i = 0; i < heads; i++) this.head(shift(tip, [flatten(direction).along, -i * size]), direction, size);
  }

  /** A turning arrow round an axis. Seen edge on, that is an arrow with two heads along it. */
  turn(at, axis, radius, size) {
    if (Math.abs(axis[2]) < 2 * END_ON) return this.arrow(at, axis, 2.2 * radius, { leaves: true, heads: 2, size });
    const arc = around(at, axis, 24, (share) => [radius, 1.6 * Math.PI * share]);
    this.line(...arc);
    this.head(arc.at(-1), shift(arc.at(-1), [arc.at(-3), -1]), size);
  }
}

/** A zigzag, given the place at a share of the way and a distance beside it. */
function drawZigzag(pen, place) {
  const teeth = Array.from({ length: 8 }, (_, i) => place(0.2 + (0.6 * (i + 0.5)) / 8, i % 2 ? -5 : 5));
  pen.line(place(0, 0), place(0.2, 0), ...teeth, place(0.8, 0), place(1, 0));
}

/** A piston in a cup, likewise. */
function drawDashpot(pen, place) {
  pen.shape(place(0.36, -5), place(0.36, 5), place(0.54, 5), place(0.54, -5));
  for (const side of [-5, 5]) pen.line(place(0.54, side), place(0.66, side));
  pen.line(place(0, 0), place(0.36, 0));
  pen.line(place(0.54, 0), place(1, 0));
}

/** The glyph of elements that lie side by side between two ends. One without length gets a stub. */
function between(...elements) {
  const draw = (pen, { at, far, direction, isGrounded }) => {
    const [from, to] = far ? [at, far] : [shift(at, [flatten(direction).along, -48]), at];
    const way = shift(to, [from, -1]);
    const { across, kept } = flatten(way);
    const part = Math.min(LONGEST_ELEMENT / kept, 1);
    const place = (share, side) => shift(from, [way, 0.5 + (share - 0.5) * part], [across, side]);
    pen.line(from, place(0, 0));
    pen.line(place(1, 0), to);
    if (isGrounded || !far) pen.ground(from, shift(from, [to, -1]));
    if (elements.length === 1) return elements[0](pen, place);
    elements.forEach((element, i) => element(pen, (share, side) => place(0.14 + 0.72 * share, side + 16 * i - 8)));
    for (const [end, fork] of [[0, 0.14], [1, 0.86]]) {
      pen.line(place(end, 0), place(fork, 0));
      pen.line(place(fork, -8), place(fork, 8));
    }
  };
  return { style: ELASTIC, width: 1.7, draw };
}

function drawWall(pen, { at, direction, reach }) {
  const corners = square(at, direction, 24 + 1.4 * reach);
  const { along, across, kept } = flatten(direction);
  for (const [i, corner] of corners.slice(1).entries()) {
    for (const share of [0, 0.25, 0.5, 0.75]) {
      const foot = shift(corner, [corners[i], share], [corner, -share]);
      pen.line(foot, shift(foot, [along, 7 * kept], [across, 5 * kept]));
    }
  }
  pen.shape(...corners);
}

function drawStand(pen, { at, reach }) {
  const height = 20 + reach;
  pen.head(at, [0, -1], height, 0.55 * height);
  pen.ground(shift(at, [[0, 1, 0], height]), [0, 1], 0.8 * height);
}

function drawAxle(pen, { at, direction, reach }) {
  const ends = [-1, 1].map((side) => shift(at, [direction, side * (12 + reach) * Math.sign(direction[2] || 1)]));
  pen.ring(ends[0], 5.5, direction);
  pen.line(...ends);
  pen.ring(ends[1], 5.5, direction);
  pen.ring(ends[1], 0.8);
}

function drawRail(pen, { at, direction, reach }) {
  for (const side of [-1, 1]) {
    const middle = shift(at, [flatten(direction).across, side * (7 + reach)]);
    pen.line(shift(middle, [direction, -24]), shift(middle, [direction, 24]));
  }
}

/** The glyph of a held direction: one cone against sliding, and two, on the other side, against turning. */
function cones(count, sense) {
  const draw = (pen, { at, direction, reach }) => {
    const { kept } = flatten(direction);
    if (kept < END_ON) return pen.ring(at, 3 + 2 * count);
    const pointing = direction.map((value) => value * sense);
    for (let i = 0; i < count; i++) pen.head(shift(at, [pointing, -reach - 10 * i]), pointing, (count > 1 ? 10 : 16) * kept, 8 - count);
  };
  return { style: SUPPORT, width: 1.3, draw };
}

function drawCoil(pen, { at, direction, reach }) {
  // Seen edge on, a spiral would be a line.
  const axis = Math.abs(direction[2]) < END_ON ? [0, 0, 1] : direction;
  pen.line(...around(at, axis, 72, (share) => [4 + (18 + reach) * share, 5 * Math.PI * share]));
}

function drawGravity(pen, { at, direction, share }) {
  const length = 14 + 26 * share;
  pen.arrow(shift(at, [direction, length / 2]), direction, length, { size: 8 });
  pen.context.textAlign = "left";
  pen.context.fillText("g", at[0] + 12, at[1] - 10);
}

/** The glyph of a load, which is drawn only while it acts. */
function load(style, width, draw) {
  return { style, width, draw, isLoad: true };
}

/**
 * By kind. `draw` gets the symbol's place `at`, its unit `direction`, its `share` of the largest of its
 * kind, and the `reach` of the rod that it sits on. Those that are `behind` show faintly through the model.
 */
const GLYPHS = {
  wall: { style: SUPPORT, width: 1.3, behind: true, draw: drawWall },
  stand: { style: SUPPORT, width: 1.3, behind: true, draw: drawStand },
  weld: { style: SUPPORT, width: 1.3, draw: (pen, { at }) => pen.shape(...square(at, [0, 0, 1], 5)) },
  ball: { style: SUPPORT, width: 1.5, draw: (pen, { at }) => pen.ring(at, 5.5) },
  axle: { style: SUPPORT, width: 1.5, draw: drawAxle },
  rail: { style: SUPPORT, width: 2.2, draw: drawRail },
  stop: cones(1, 1),
  lock: cones(2, -1),
  spring: between(drawZigzag),
  damper: between(drawDashpot),
  dampedSpring: between(drawZigzag, drawDashpot),
  tendon: { style: TENDON, width: 1.8, draw: (pen, { at, far }) => pen.line(at, far) },
  coil: { style: ELASTIC, width: 1.7, draw: drawCoil },
  force: load(LOAD, 2.2, (pen, { at, direction, share, leaves }) => pen.arrow(at, direction, 20 + 50 * share, { leaves })),
  lineForce: load(LOAD, 1.3, (pen, { at, direction, share, reach }) =>
    pen.arrow(shift(at, [direction, -reach]), direction, 10 + 28 * share, { size: 7 }),
  ),
  moment: load(MOMENT, 2.2, (pen, { at, direction, share }) => pen.turn(at, direction, 14 + 16 * share, 10)),
  lineMoment: load(MOMENT, 1.3, (pen, { at, direction, share, reach }) => pen.turn(at, direction, 7 + 7 * share + reach, 6)),
  gravity: load(LOAD, 1.6, drawGravity),
};

