// Decodes the scene that payload.rs wrote, and gives the poses of a frame or of a mode.
// An anchor is a station or a body. Lengths are over the scene's size; quaternions are x, y, z, w.

/** The bytes of a Base64 text. */
function decodeBytes(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes.buffer;
}

/** The numbers of a quantised table, row after row. */
function decodeTable({ ranges, steps }) {
  return Float64Array.from(new Uint16Array(decodeBytes(steps)), (step, i) => {
    const [low, high] = ranges[i % ranges.length];
    return low + ((high - low) * step) / 0xffff;
  });
}

/** The scene with all its arrays decoded. */
function decodeScene(text) {
  const data = JSON.parse(text);
  const motion = (part) => ({
    displacements: decodeTable(part.displacements),
    rotations: decodeTable(part.rotations),
  });
  return {
    ...data,
    anchors: data.owners.length,
    stations: data.owners.filter((part) => part < data.rods).length,
    rings: new Float32Array(decodeBytes(data.rings)),
    positions: new Float32Array(decodeBytes(data.positions)),
    orientations: decodeTable(data.orientations),
    forces: decodeTable(data.forces),
    moments: decodeTable(data.moments),
    stresses: decodeTable(data.stresses),
    pressures: data.pressures && decodeTable(data.pressures),
    placements: new Float32Array(decodeBytes(data.placements)),
    // The modes' base states are stored after the frames.
    modes: data.modes.map((mode, index) => ({
      label: mode.label,
      state: data.times.length + index,
      real: motion(mode.real),
      imaginary: motion(mode.imaginary),
    })),
  };
}

/** The vector at a place in a list of vectors. */
function vectorAt(list, index) {
  return [list[3 * index], list[3 * index + 1], list[3 * index + 2]];
}

/** The scalar product. */
function dot(a, b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** The three local axes in space, for a quaternion of any norm. */
function axesOf([x, y, z, w]) {
  const s = 2 / (x * x + y * y + z * z + w * w);
  return [
    [1 - s * (y * y + z * z), s * (x * y + w * z), s * (x * z - w * y)],
    [s * (x * y - w * z), 1 - s * (x * x + z * z), s * (y * z + w * x)],
    [s * (x * z + w * y), s * (y * z - w * x), 1 - s * (x * x + y * y)],
  ];
}

/** The vector with these components along three axes. */
function combine(axes, components) {
  return [0, 1, 2].map((i) => dot([axes[0][i], axes[1][i], axes[2][i]], components));
}

/** The position and axes of every anchor in a stored state. */
function storedPoses(scene, state) {
  return scene.owners.map((_, anchor) => {
    const row = state * scene.anchors + anchor;
    // Orientations are stored as modified Rodrigues parameters.
    const turn = vectorAt(scene.orientations, row);
    return { position: vectorAt(scene.positions, row), axes: axesOf([...turn, (1 - dot(turn, turn)) / 2]) };
  });
}

/** The poses of a mode at a phase. */
function modePoses(scene, mode, phase, amplitude) {
  const [cos, sin] = [amplitude * Math.cos(phase), amplitude * Math.sin(phase)];
  return storedPoses(scene, mode.state).map(({ position, axes }, anchor) => {
    const motion = (field) => {
      const imaginary = vectorAt(mode.imaginary[field], anchor);
      return vectorAt(mode.real[field], anchor).map((real, i) => real * cos - imaginary[i] * sin);
    };
    const [displacement, rotation] = [motion("displacements"), motion("rotations")];
    const angle = Math.hypot(...rotation);
    const factor = angle > 0 ? Math.sin(angle / 2) / angle : 0;
    const turn = axesOf([...rotation.map((value) => factor * value), Math.cos(angle / 2)]);
    return {
      position: position.map((value, i) => value + displacement[i]),
      axes: turn.map((axis) => combine(axes, axis)),
    };
  });
}

