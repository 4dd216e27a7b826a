// Two ways to fill the faces of a placed surface into a 2D context: WebGL, and without it.

const VERTEX_SHADER = `
  attribute vec3 place;
  attribute vec4 paint;
  uniform vec3 extent;
  varying vec4 shade;
  void main() {
    gl_Position = vec4(place / extent * vec3(2.0, -2.0, -0.99) + vec3(-1.0, 1.0, 0.0), 1.0);
    shade = paint;
  }`;

const FRAGMENT_SHADER = `
  precision mediump float;
  varying vec4 shade;
  void main() {
    gl_FragColor = vec4(shade.rgb * mix(1.0, ${STRIPE_SHADE}, smoothstep(0.2, 0.35, shade.a)), 1.0);
  }`;

/** A painter that returns whether it could paint; undefined where there is no WebGL. */
function webglPainter(surface) {
  const gl = document.createElement("canvas").getContext("webgl", { antialias: true });
  if (!gl?.getExtension("OES_element_index_uint")) return undefined;
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) return undefined;
  gl.useProgram(program);
  gl.enable(gl.DEPTH_TEST);
  // A tube's near wall and a floor's underside would hide what lies on them.
  gl.enable(gl.CULL_FACE);

  const triangles = Uint32Array.from(
    { length: 1.5 * surface.corners.length },
    (_, i) => surface.corners[4 * Math.floor(i / 6) + [0, 1, 2, 0, 2, 3][i % 6]],
  );
  gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, triangles, gl.STATIC_DRAW);
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  for (const [name, count, offset] of [["place", 3, 0], ["paint", 4, 3]]) {
    const attribute = gl.getAttribLocation(program, name);
    gl.enableVertexAttribArray(attribute);
    gl.vertexAttribPointer(attribute, count, gl.FLOAT, false, 4 * VERTEX, 4 * offset);
  }
  const extent = gl.getUniformLocation(program, "extent");

  return (context, camera) => {
    if (gl.isContextLost()) return false;
    resize(gl.canvas, context.canvas.width, context.canvas.height);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniform3f(extent, camera.width, camera.height, surface.depth);
    gl.bufferData(gl.ARRAY_BUFFER, surface.vertices, gl.DYNAMIC_DRAW);
    gl.drawElements(gl.TRIANGLES, triangles.length, gl.UNSIGNED_INT, 0);
    context.drawImage(gl.canvas, 0, 0, camera.width, camera.height);
    return true;
  };
}

/** Paints the faces that look at the viewer, from back to front, each in one colour. */
function paintPlainly(context, { corners, vertices }) {
  const faces = [];
  for (let first = 0; first < corners.length; first += 4) {
    const [a, b, c, d] = [0, 1, 2, 3].map((corner) => corners[first + corner] * VERTEX);
    const winding =
      (vertices[c] - vertices[a]) * (vertices[d + 1] - vertices[b + 1]) -
      (vertices[c + 1] - vertices[a + 1]) * (vertices[d] - vertices[b]);
    if (winding >= 0) continue;
    const mean = (i) => (vertices[a + i] + vertices[b + i] + vertices[c + i] + vertices[d + i]) / 4;
    const light = 255 * (mean(6) > 0 ? STRIPE_SHADE : 1);
    const color = [3, 4, 5].map((i) => Math.round(light * mean(i)));
    faces.push({ outline: [a, b, c, d], depth: mean(2), color });
  }
  faces.sort((a, b) => a.depth - b.depth);
  context.lineWidth = 0.6;
  context.lineJoin = "round";
  for (const { outline, color } of faces) {
    context.fillStyle = context.strokeStyle = `rgb(${color})`;
    context.beginPath();
    for (const at of outline) context.lineTo(vertices[at], vertices[at + 1]);
    context.closePath();
    context.fill();
    // The stroke closes the hairline that antialiasing leaves between faces.
    context.stroke();
  }
}

/** Sets the pixels of a canvas, unless it has them: setting them is slow. */
function resize(canvas, width, height) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

