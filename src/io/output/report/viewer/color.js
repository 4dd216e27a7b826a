// The quantities that colour the rods, their ranges, and the colour bar.

/** Dark to light, for magnitudes. Both ramps keep their order without red-green vision. */
const SEQUENTIAL = [[62, 48, 140], [44, 108, 178], [32, 163, 160], [128, 204, 98], [250, 226, 70]];
/** Blue through grey to red, for quantities of both signs. */
const DIVERGING = [[36, 84, 178], [120, 164, 226], [222, 222, 220], [236, 142, 108], [186, 36, 44]];
const ROD_COLOR = [64, 142, 204];
const BODY_COLOR = [176, 183, 194];

/** What can be shown: a name, a table of the scene, and a component or else the magnitude. */
const FIELDS = [
  { name: "Von Mises stress", table: "stresses" },
  { name: "Moment, magnitude", table: "moments" },
  { name: "Twisting moment", table: "moments", component: 0 },
  { name: "Bending moment y", table: "moments", component: 1 },
  { name: "Bending moment z", table: "moments", component: 2 },
  { name: "Force, magnitude", table: "forces" },
  { name: "Axial force", table: "forces", component: 0 },
  { name: "Shear force y", table: "forces", component: 1 },
  { name: "Shear force z", table: "forces", component: 2 },
  { name: "Pressure, per length", table: "pressures" },
  { name: "None" },
];

/** A number in few digits, with a true minus sign. */
function formatNumber(value, digits = 4) {
  const size = Math.abs(value);
  const rounded = Number(value.toPrecision(digits));
  const plain = size === 0 || (size >= 1e-3 && size < 1e5);
  return (plain ? String(rounded) : rounded.toExponential()).replaceAll("-", "−").replace("+", "");
}

/** A field's values and colours, on one scale over the given stored states. */
class Coloring {
  constructor(scene, field, states) {
    this.scene = scene;
    this.field = field;
    this.active = Boolean(field.table) && scene.stations > 0;
    if (!this.active) return;
    let [low, high, largest] = [Infinity, -Infinity, 0];
    for (const state of states) {
      for (let station = 0; station < scene.stations; station++) {
        const value = this.value(state, station);
        if (value === undefined) continue;
        low = Math.min(low, value);
        high = Math.max(high, value);
        largest = Math.max(largest, Math.hypot(...this.vector(state, station)));
      }
    }
    // Round-off in a constant or vanishing component must not fill the whole ramp.
    const least = 1e-6 * largest || 1;
    if (high - low < least) [low, high] = [low - least, high + least];
    else [low, high] = [low, high].map((end) => (Math.abs(end) < 1e-4 * (high - low) ? 0 : end));
    if (field.component === undefined) low = Math.max(low, 0);
    const signed = Math.min(-low, high) > 0.01 * (high - low);
    const reach = Math.max(-low, high);
    this.ramp = signed ? DIVERGING : SEQUENTIAL;
    this.range = signed ? [-reach, reach] : [low, high];
  }

  /** The force or the moment at a station, or its stress or pressure as a vector of one number. */
  vector(state, station) {
    const [table, row] = [this.scene[this.field.table], state * this.scene.anchors + station];
    return ["stresses", "pressures"].includes(this.field.table) ? [table[row]] : vectorAt(table, row);
  }

  /** The field's value at an anchor; undefined where there is none. */
  value(state, anchor) {
    if (!this.active || anchor >= this.scene.stations) return undefined;
    if (this.field.table === "stresses" && !this.scene.hasStress[anchor]) return undefined;
    const vector = this.vector(state, anchor);
    return vector[this.field.component] ?? Math.hypot(...vector);
  }

  /** Red, green and blue at an anchor, from 0 to 255. */
  color(state, anchor) {
    const value = this.value(state, anchor);
    if (value === undefined) return anchor < this.scene.stations && !this.active ? ROD_COLOR : BODY_COLOR;
    const [low, high] = this.range;
    const place = ((value - low) / (high - low)) * (this.ramp.length - 1);
    const stop = Math.max(0, Math.min(Math.floor(place), this.ramp.length - 2));
    const next = this.ramp[stop + 1];
    return this.ramp[stop].map((channel, i) => channel + (next[i] - channel) * (place - stop));
  }

  /** Fills in the colour bar. */
  showLegend(legend, ramp, ticks) {
    legend.hidden = !this.active;
    if (!this.active) return;
    const [low, high] = this.range;
    const digits = 3 + Math.max(0, Math.floor(Math.log10(Math.max(-low, high) / (high - low))));
    ramp.style.background = `linear-gradient(to top, ${this.ramp.map((rgb) => `rgb(${rgb})`)})`;
    ticks.replaceChildren(
      ...[0, 0.25, 0.5, 0.75, 1].map((share) => {
        const tick = document.createElement("span");
        tick.textContent = formatNumber(low * (1 - share) + high * share, digits);
        return tick;
      }),
    );
  }
}

