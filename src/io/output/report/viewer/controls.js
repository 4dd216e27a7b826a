// Connects the page's controls to the view.

/** How long the history and one cycle of a mode play at normal speed. */
const HISTORY_SECONDS = 8;
const CYCLE_SECONDS = 2;
/** The steps of a mode's cycle. */
const PHASES = 72;

const element = (id) => document.getElementById(id);
const scene = decodeScene(element("scene").textContent);
const surface = new Surface(scene);
const canvas = element("view");
const context = canvas.getContext("2d");
const symbols = new Symbols(scene);
const camera = new Camera(canvas, surface.balls().concat(symbols.balls()));
const floor = new Floor(scene, camera);
const paintWithWebgl = webglPainter(surface);
const scrub = element("scrub");
/** Sections that are known only by their stiffness have no stress, and a model without contact has no pressure. */
const fields = FIELDS.filter(({ table }) => !table || (table === "stresses" ? scene.hasStress.includes(1) : scene[table]));

/** The history or the mode that is shown, and its colours. */
let subject, coloring;
/** The share of the subject that has played, and when that was; undefined while paused. */
let playback;
/** The pixel under the mouse. */
let pointer;
let drawPending = false;

/** The frames as something to show. `marks` are the shares of the playing time where they start. */
function historySubject() {
  const { times } = scene;
  const last = times.length - 1;
  // Steps of unequal length play in proportion, unless the load factor turns back.
  const increasing = last > 0 && times.every((time, i) => i === 0 || time > times[i - 1]);
  const share = (time, i) => (increasing ? (time - times[0]) / (times[last] - times[0]) : i / Math.max(last, 1));
  return {
    label: "History",
    seconds: Math.min(HISTORY_SECONDS, 0.3 * times.length),
    // The last frame stays for a moment.
    marks: times.map((time, i) => 0.96 * share(time, i)),
    states: times.map((_, i) => i),
    poses: (step) => storedPoses(scene, step),
    clock: (step) => `${scene.timeLabel} ${formatNumber(times[step], 5)}`,
  };
}

/** A mode as something to show. */
function modeSubject(mode) {
  return {
    label: mode.label,
    isMode: true,
    seconds: CYCLE_SECONDS,
    marks: Array.from({ length: PHASES }, (_, i) => i / PHASES),
    states: [mode.state],
    poses: (step) => modePoses(scene, mode, (2 * Math.PI * step) / PHASES, element("amplitude").valueAsNumber),
    clock: (step) => `phase ${(360 * step) / PHASES}°`,
  };
}

const subjects = [...(scene.times.length ? [historySubject()] : []), ...scene.modes.map(modeSubject)];

/** Names the part nearest to the mouse, with its value there. */
function describePointer(poses, state, thickness) {
  let [nearest, least] = [undefined, 16];
  poses.forEach(({ position }, anchor) => {
    const [x, y] = camera.project(position);
    const radius = camera.scale * surface.radii[anchor] * (anchor < scene.stations ? thickness : 0.6);
    const distance = Math.hypot(x - pointer[0], y - pointer[1]) - radius;
    if (distance < least) [nearest, least] = [anchor, distance];
  });
  if (nearest === undefined) return "";
  const value = coloring.value(state, nearest);
  const name = scene.names[scene.owners[nearest]];
  return value === undefined ? name : `${name}: ${formatNumber(value, 3)}`;
}

/** Draws the view as the controls stand. */
function draw() {
  const step = scrub.valueAsNumber;
  const state = subject.states[subject.isMode ? 0 : step];
  const poses = subject.poses(step);
  const thickness = Number((10 ** element("thickness").valueAsNumber).toPrecision(2));
  camera.measure();
  if (!camera.width || !camera.height) return;
  surface.place(camera, poses, (anchor) => coloring.color(state, anchor), thickness);

  resize(canvas, Math.ceil(camera.width * devicePixelRatio), Math.ceil(camera.height * devicePixelRatio));
  context.setTransform(canvas.width / camera.width, 0, 0, canvas.height / camera.height, 0, 0);
  context.clearRect(0, 0, camera.width, camera.height);
  context.font = "12px system-ui, sans-serif";
  context.textBaseline = "middle";
  floor.draw(context, camera);
  if (element("symbols").checked) symbols.place(camera, state, poses, (anchor) => camera.scale * thickness * surface.radii[anchor]);
  else symbols.placed = [];
  symbols.draw(context, false);
  const painted = paintWithWebgl?.(context, camera);
  if (!painted) paintPlainly(context, surface);
  canvas.dataset.painter = painted ? "webgl" : "plain";
  symbols.draw(context, true);
  drawAxes(context, camera);

  element("clock").value = subject.clock(step);
  element("magnification").value = `×${thickness}`;
  const described = pointer ? [describePointer(poses, state, thickness), ...symbols.describe(pointer)] : [];
  element("readout").value = described.filter(Boolean).join(" · ");
}

/** Draws once before the next repaint, and goes on while playing. */
function redraw() {
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame((now) => {
    drawPending = false;
    if (playback) {
      const seconds = (now - (playback.time ?? now)) / 1000;
      const share = (playback.share + (seconds * element("speed").value) / subject.seconds) % 1;
      playback = { share, time: now };
      scrub.value = subject.marks.findLastIndex((mark) => mark <= share);
      redraw();
    }
    draw();
  });
}

/** Plays from the step that is shown, or pauses there. */
function setPlaying(playing) {
  playback = playing ? { share: subject.marks[scrub.valueAsNumber] } : undefined;
  element("play").textContent = playing ? "Pause" : "Play";
  redraw();
}

/** Follows the choice of colours. */
function chooseField() {
  coloring = new Coloring(scene, fields[element("field").selectedIndex], subject.states);
  coloring.showLegend(element("legend"), element("legend-ramp"), element("legend-ticks"));
  redraw();
}

/** Follows the choice of subject: a history opens at its end, and a mode in motion. */
function chooseSubject() {
  subject = subjects[element("subject").selectedIndex];
  scrub.max = subject.marks.length - 1;
  scrub.value = subject.isMode ? 0 : scrub.max;
  element("timeline").hidden = subject.marks.length < 2;
  element("amplitude").parentElement.hidden = !subject.isMode;
  chooseField();
  setPlaying(subject.isMode && !matchMedia("(prefers-reduced-motion)").matches);
}

/** Fills the lists, and hides the controls that this scene has no use for. */
function setUpControls() {
  element("subject").append(...subjects.map(({ label }) => new Option(label)));
  element("subject").parentElement.hidden = !scene.modes.length;
  // Beside modes, a single frame is only the state that they start from.
  if (scene.times.length === 1 && scene.modes.length) element("subject").selectedIndex = 1;
  element("field").append(...fields.map(({ name }) => new Option(name)));
  // An unstressed model, as in most modal analyses, has nothing to colour by.
  const stressed = (field) => !field.table || scene[field.table].some((value) => value !== 0);
  element("field").selectedIndex = fields.findIndex(stressed);
  element("symbols").parentElement.hidden = !scene.symbols.length;
  // The magnifier reaches until the thickest rod is a tenth of the scene across.
  const thickest = surface.radii.slice(0, scene.stations).reduce((a, b) => Math.max(a, b), 1e-9);
  element("thickness").max = Math.max(Math.log10(0.05 / thickest), 0.3);
  for (const id of ["field", "thickness"]) element(id).parentElement.hidden = !scene.stations;
}

/** Makes the controls act. */
function listen() {
  element("subject").addEventListener("change", chooseSubject);
  element("field").addEventListener("change", chooseField);
  element("play").addEventListener("click", () => setPlaying(!playback));
  scrub.addEventListener("input", () => setPlaying(false));
  for (const id of ["thickness", "amplitude", "symbols"]) element(id).addEventListener("input", redraw);
  for (const button of document.querySelectorAll("[data-view]")) {
    button.addEventListener("click", () => {
      camera.look(button.dataset.view);
      redraw();
    });
  }
  canvas.addEventListener("keydown", (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    setPlaying(!playback);
  });
  for (const type of ["pointermove", "pointerleave"]) {
    canvas.addEventListener(type, (event) => {
      pointer = type === "pointermove" && !event.buttons ? [event.offsetX, event.offsetY] : undefined;
      redraw();
    });
  }
  steer(camera, redraw);
  new ResizeObserver(redraw).observe(canvas);
}

setUpControls();
chooseSubject();
listen();
draw();
