// Places and lights the vertices of all surfaces, so that a painter has only to fill faces.

/** A vertex is x, y and depth in pixels; red, green and blue; and 1 in the middle of the stripe. */
const VERTEX = 7;
/** How much light the stripe leaves. */
const STRIPE_SHADE = 0.42;
/** Toward the lamp, which is above the viewer's left shoulder; and halfway from there to the eye. */
const LAMP = [-0.36, -0.56, 0.746];
const GLINT = [-0.193, -0.3, 0.934];

/** The faces of the scene, and its vertices as they were last placed. */
class Surface {
  constructor(scene) {
    const { ringSize } = scene;
    this.scene = scene;
    this.rings = scene.strips.flat();
    this.vertices = new Float32Array(this.rings.length * ringSize * VERTEX);
    const corners = [];
    let first = 0;
    for (const strip of scene.strips) {
      for (let ring = first + 1; ring < first + strip.length; ring++) {
        const [before, here] = [(ring - 1) * ringSize, ring * ringSize];
        for (let k = 0; k < ringSize; k++) {
          const next = (k + 1) % ringSize;
          corners.push(before + k, before + next, here + next, here + k);
        }
      }
      first += strip.length;
    }
    /** Four vertices for each face. */
    this.corners = Uint32Array.from(corners);
    /** For each anchor, how far its surface reaches. */
    this.radii = new Array(scene.anchors).fill(0);
    for (const [anchor, shape] of this.rings) {
      for (let k = 0; k < ringSize; k++) {
        const reach = Math.hypot(...vectorAt(scene.rings, 2 * (shape * ringSize + k)));
        this.radii[anchor] = Math.max(this.radii[anchor], reach);
      }
    }
  }

  /** Spheres around every anchor in every stored state, and at the turning points of the modes. */
  balls() {
    const { positions, anchors, modes } = this.scene;
    const stored = Array.from({ length: positions.length / 3 }, (_, row) => vectorAt(positions, row));
    const swung = modes.flatMap((mode) =>
      [0, 1, 2, 3].flatMap((quarter) => modePoses(this.scene, mode, (quarter * Math.PI) / 2, 1)),
    );
    const centers = stored.concat(swung.map((pose) => pose.position));
    const balls = centers.map((center, row) => ({ center, radius: this.radii[row % anchors] }));
    // An obstacle may be far larger than what it is there for.
    return balls.filter(({ radius }, row) => row % anchors < anchors - this.scene.obstacles || radius < 0.5);
  }

  /** Places all vertices. Rods are drawn `thickness` times as thick as they are. */
  place(camera, poses, colorOf, thickness) {
    const { rings, ringSize, stations } = this.scene;
    const out = this.vertices;
    let at = 0;
    this.depth = 1;
    for (const [anchor, shape] of this.rings) {
      const origin = camera.project(poses[anchor].position);
      const [a, b, c] = poses[anchor].axes.map((axis) => camera.direction(axis));
      const color = colorOf(anchor);
      // A rod thinner than a pixel would break up or vanish.
      const visible = 0.7 / (this.radii[anchor] || Infinity);
      const scale = anchor < stations ? Math.max(camera.scale * thickness, visible) : camera.scale;
      const normal = [0, 0, 0];
      for (let k = 0; k < ringSize; k++, at += VERTEX) {
        const from = 6 * (shape * ringSize + k);
        for (let i = 0; i < 3; i++) {
          out[at + i] = origin[i] + scale * (a[i] * rings[from] + b[i] * rings[from + 1] + c[i] * rings[from + 2]);
          normal[i] = a[i] * rings[from + 3] + b[i] * rings[from + 4] + c[i] * rings[from + 5];
        }
        const light = 0.5 + 0.42 * Math.max(dot(normal, LAMP), 0) + 0.14 * Math.abs(normal[2]);
        const glint = 0.14 * Math.max(dot(normal, GLINT), 0) ** 24;
        for (let i = 0; i < 3; i++) out[at + 3 + i] = (color[i] / 255) * light + glint;
        out[at + 6] = k === 0 ? 1 : 0;
        this.depth = Math.max(this.depth, Math.abs(out[at + 2]));
      }
    }
  }
}

