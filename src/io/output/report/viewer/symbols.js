// Places the symbols of supports, loads and springs in a frame or a mode, and draws them.

/** The room that the view leaves round a symbol, over the size of the scene. */
const SYMBOL_ROOM = 0.07;
/** How much of a symbol shows through the model. */
const SHOWS_THROUGH = 0.25;
/** A load below this share of the largest of its kind is round-off, and is not drawn. */
const LEAST_SHARE = 1e-9;

/** The symbols of a scene, and where they were last placed. */
class Symbols {
  constructor(scene) {
    this.scene = scene;
    this.placed = [];
    const states = scene.times.length + scene.modes.length;
    /** For each symbol, its position and its vector in every stored state. */
    this.tracks = scene.symbols.map((_, index) =>
      Array.from({ length: states }, (_, state) => {
        const row = 2 * (state * scene.symbols.length + index);
        const vector = vectorAt(scene.placements, row + 1);
        return { position: vectorAt(scene.placements, row), vector, size: Math.hypot(...vector) };
      }),
    );
    const peaks = this.tracks.map((track) => track.reduce((a, b) => (b.size > a.size ? b : a)));
    /** Loads of one kind share a scale, over all states. */
    this.largest = {};
    scene.symbols.forEach(({ kind }, index) => {
      this.largest[kind] = Math.max(this.largest[kind] ?? 0, peaks[index].size);
    });
    /** An arrow that ended at its point would lie on the model if it pulls away from the middle. */
    this.leaves = peaks.map(({ position, vector, size }) => dot(position, vector) > 0.3 * size * Math.hypot(...position));
  }

  /** Spheres round every symbol in every stored state. */
  balls() {
    const inSpace = this.tracks.filter((_, index) => this.scene.symbols[index].kind !== "gravity");
    return inSpace.flat().map(({ position }) => ({ center: position, radius: SYMBOL_ROOM }));
  }

  /** Places them as a state has them, each moved as far as `poses` move its anchor from there. */
  place(camera, state, poses, reachOf) {
    const { scene } = this;
    const pixel = (position, anchor) => {
      if (anchor === null) return camera.project(position);
      const stored = vectorAt(scene.positions, state * scene.anchors + anchor);
      return camera.project(shift(position, [poses[anchor].position, 1], [stored, -1]));
    };
    const placed = scene.symbols.map(({ kind, name, anchors }, index) => {
      const { position, vector, size } = this.tracks[index][state];
      return {
        glyph: GLYPHS[kind],
        label: GLYPHS[kind].isLoad ? `${name}: ${formatNumber(size, 3)}` : name,
        at: kind === "gravity" ? [48, camera.height - 130, 0] : pixel(position, anchors[0]),
        far: anchors.length > 1 ? pixel(shift(position, [vector, 1]), anchors[1]) : undefined,
        direction: camera.direction(vector.map((value) => value / (size || 1))),
        share: size / this.largest[kind],
        reach: anchors[0] !== null && anchors[0] < scene.stations ? reachOf(anchors[0]) : 0,
        isGrounded: anchors[0] === null,
        leaves: this.leaves[index],
      };
    });
    this.placed = placed.filter(({ glyph, share }) => !glyph.isLoad || share > LEAST_SHARE);
  }

  /** Draws those that lie behind the model; or, once that is painted, all. */
  draw(context, isOnTop) {
    context.save();
    for (const own of this.placed.filter(({ glyph }) => isOnTop || glyph.behind)) {
      const { style, width, behind, draw } = own.glyph;
      context.globalAlpha = isOnTop && behind ? SHOWS_THROUGH : 1;
      draw(new Pen(context, style, width), own);
    }
    context.restore();
  }

  /** Names the symbols at a pixel. */
  describe([x, y]) {
    const isNear = ({ at, far = at }) => Math.hypot((at[0] + far[0]) / 2 - x, (at[1] + far[1]) / 2 - y) < 16;
    return [...new Set(this.placed.filter(isNear).map(({ label }) => label))];
  }
}

