// Writes names at one size in any window and at any zoom. None covers another.
const labels = document.querySelector(".labels");
const LABEL_HEIGHT = 16;
// In pixels. A label that is further off than the first gets a line to its robot.
const GAPS = [1, 14, 30, 50];
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const SPOTS = GAPS.flatMap((gap) => SIDES.map((side) => ({ gap, side })));
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "600 13px system-ui, sans-serif";
// A label that has no room above its robot keeps its other spot, so that it does not flicker.
const lastSpots = [];
let labelled = null;

function overlap(a, b) {
  const apart = { x: Math.abs(a.x - b.x), y: Math.abs(a.y - b.y) };
  return apart.x < a.halfWidth + b.halfWidth && apart.y < a.halfHeight + b.halfHeight;
}

function textBox(text, x, y) {
  return { x, y, halfWidth: ruler.measureText(text).width / 2 + 2, halfHeight: LABEL_HEIGHT / 2 };
}

function boxBeside(body, size, { gap, side }) {
  const reach = (body.halfWidth + gap) / Math.hypot(...side);
  const x = body.x + side[0] * (reach + size.halfWidth);
  const y = body.y + side[1] * (reach + size.halfHeight);
  return { ...size, x, y };
}

function isOnStage({ x, y, halfWidth, halfHeight }) {
  const fitsAcross = halfWidth <= x && x <= stage.clientWidth - halfWidth;
  return fitsAcross && halfHeight <= y && y <= stage.clientHeight - halfHeight;
}

// From the floor to pixels within the stage.
function toPixels([x, y]) {
  const corner = stage.getBoundingClientRect();
  const onScreen = new DOMPoint(x, -y).matrixTransform(stage.getScreenCTM());
  return { x: onScreen.x - corner.left, y: onScreen.y - corner.top };
}

function bodyBoxes() {
  const scale = stage.getScreenCTM().a;
  return labelled.position.map((place, i) => {
    const radius = scale * vehicles[i].firstChild.r.baseVal.value;
    return { ...toPixels(place), halfWidth: radius, halfHeight: radius };
  });
}

// Returns nothing if every spot is taken. Zooming in then makes room.
function freeSpot(i, size, bodies, written) {
  const isClear = (spot, others) => {
    const box = boxBeside(bodies[i], size, spot);
    return isOnStage(box) && !others.some((other) => overlap(box, other));
  };
  const spots = lastSpots[i]?.gap === GAPS[0] ? [SPOTS[0], lastSpots[i], ...SPOTS] : SPOTS;
  const free = spots.filter((spot) => isClear(spot, written));
  const otherBodies = bodies.filter((_, j) => j !== i);
  return free.find((spot) => isClear(spot, otherBodies)) ?? free[0];
}

function nameBoxes(written) {
  if (!labelled.captions.some(Boolean)) return [];
  const bodies = bodyBoxes();
  return labelled.captions.flatMap((text, i) => {
    if (!text || !isOnStage({ ...bodies[i], halfWidth: 0, halfHeight: 0 })) return [];
    const size = textBox(text, 0, 0);
    const spot = freeSpot(i, size, bodies, written);
    lastSpots[i] = spot;
    if (!spot) return [];
    const box = boxBeside(bodies[i], size, spot);
    written.push(box);
    const colour = `color-mix(in srgb, ${vehicles[i].firstChild.getAttribute("fill")} 70%, black)`;
    return { ...box, text, colour, kind: "name", from: spot.gap > GAPS[0] && bodies[i] };
  });
}

function regionBoxes(written) {
  return [...stage.querySelectorAll(".region")].flatMap((region) => {
    const bounds = region.getBBox();
    const { x, y } = toPixels([bounds.x + bounds.width / 2, -bounds.y - bounds.height / 2]);
    const box = textBox(region.dataset.name, x, y);
    if (!isOnStage(box) || written.some((other) => overlap(box, other))) return [];
    written.push(box);
    return { ...box, text: region.dataset.name, colour: "#666", kind: "region-name" };
  });
}

function toolsBox() {
  const tools = document.querySelector(".zoom");
  const halfWidth = tools.offsetWidth / 2;
  const halfHeight = tools.offsetHeight / 2;
  const x = tools.offsetLeft + halfWidth;
  const y = tools.offsetTop + halfHeight;
  return { x, y, halfWidth, halfHeight };
}

function writeLabels() {
  const written = [toolsBox()];
  const boxes = [...nameBoxes(written), ...regionBoxes(written)];
  labels.replaceChildren();
  for (const { x, y, halfWidth, halfHeight, from } of boxes.filter((box) => box.from)) {
    const x2 = Math.min(Math.max(from.x, x - halfWidth), x + halfWidth);
    const y2 = Math.min(Math.max(from.y, y - halfHeight), y + halfHeight);
    add(labels, "line", { x1: from.x, y1: from.y, x2, y2 });
  }
  for (const { x, y, text, colour, kind } of boxes) {
    add(labels, "text", { class: kind, x, y, style: `fill: ${colour}` }).textContent = text;
  }
}
