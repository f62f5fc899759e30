// Zooming, panning, and the coordinates under the pointer. A view is an SVG viewBox.
const pointerPlace = document.querySelector(".pointer");
// The sizes that a view may have, as shares of the fitted one.
const NARROWEST = 1 / 500;
const WIDEST = 8;
const ZOOM_STEP = 1.5;
// In pixels.
const PAN_KEYS = {
  ArrowLeft: [40, 0],
  ArrowRight: [-40, 0],
  ArrowUp: [0, 40],
  ArrowDown: [0, -40],
};
let fittedView = null;
let chosenView = null;
// Where each pointer that pans was last seen, by its id.
const panning = new Map();
// A page may take plain drags for itself: an object with `begin`, `move`, `finish` and `cancel`.
let dragTool = null;
let toolPointer = null;

function look(fitted = fittedView) {
  fittedView = fitted;
  stage.setAttribute("viewBox", (chosenView ?? fittedView).join(" "));
  stage.classList.toggle("zoomed", chosenView !== null);
  writeLabels();
}

function floorAt({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(stage.getScreenCTM().inverse());
  return [x, -y];
}

// Keeps a place of the floor where it is on the screen. By default that is the middle.
function zoom(factor, about) {
  const [left, top, width, height] = chosenView ?? fittedView;
  const [x, y] = about ?? [left + width / 2, -top - height / 2];
  const size = Math.min(Math.max(width / factor / fittedView[2], NARROWEST), WIDEST);
  const share = (size * fittedView[2]) / width;
  chosenView = [x + share * (left - x), -y + share * (top + y), share * width, share * height];
  look();
}

function pan(right, down) {
  const [left, top, width, height] = chosenView ?? fittedView;
  const scale = stage.getScreenCTM().a;
  chosenView = [left - right / scale, top - down / scale, width, height];
  look();
}

function fit() {
  chosenView = null;
  look();
}

function followPointer(event) {
  const last = panning.get(event.pointerId);
  panning.set(event.pointerId, event);
  const right = event.clientX - last.clientX;
  const down = event.clientY - last.clientY;
  const other = [...panning.values()].find((each) => each !== event);
  if (!other) return pan(right, down);
  const spread = (each) => Math.hypot(each.clientX - other.clientX, each.clientY - other.clientY);
  pan(right / 2, down / 2);
  zoom(spread(event) / spread(last) || 1, floorAt(other));
}

function cancelTool() {
  toolPointer = null;
  dragTool?.cancel();
}

stage.addEventListener("pointerdown", (event) => {
  stage.setPointerCapture(event.pointerId);
  const isPlain = event.button === 0 && event.isPrimary && !event.shiftKey;
  if (dragTool && isPlain) {
    toolPointer = event;
    dragTool.begin(floorAt(event));
    return;
  }
  // A second finger turns a drag into a pinch.
  if (toolPointer) panning.set(toolPointer.pointerId, toolPointer);
  cancelTool();
  panning.set(event.pointerId, event);
});

stage.addEventListener("pointermove", (event) => {
  if (toolPointer) toolPointer = event;
  if (panning.has(event.pointerId)) followPointer(event);
  else dragTool?.move(floorAt(event));
  const [x, y] = floorAt(event);
  pointerPlace.textContent = `x ${x.toFixed(2)} m, y ${y.toFixed(2)} m`;
});

stage.addEventListener("pointerup", (event) => {
  panning.delete(event.pointerId);
  if (toolPointer) dragTool?.finish(floorAt(event));
  toolPointer = null;
});

for (const kind of ["pointercancel", "pointerleave"]) {
  stage.addEventListener(kind, (event) => {
    panning.delete(event.pointerId);
    cancelTool();
    pointerPlace.textContent = "";
  });
}

stage.addEventListener("wheel", (event) => {
  // Where nothing is left to zoom out of, the wheel scrolls a page that is longer than its window.
  const canScroll = document.documentElement.scrollHeight > innerHeight + 1;
  const showsAll = (chosenView ?? fittedView)[2] >= fittedView[2];
  if (event.deltaY > 0 && showsAll && canScroll && !event.ctrlKey) return;
  event.preventDefault();
  const notches = event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 120 : 3);
  zoom(1.25 ** -notches, floorAt(event));
});

stage.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in PAN_KEYS) pan(...PAN_KEYS[event.key]);
  else if (event.key === "+" || event.key === "=") zoom(ZOOM_STEP);
  else if (event.key === "-") zoom(1 / ZOOM_STEP);
  else if (event.key === "0") fit();
  else if (event.key === "Escape") cancelTool();
  else return;
  event.preventDefault();
});

stage.addEventListener("contextmenu", (event) => event.preventDefault());
document.querySelector(".zoom-in").addEventListener("click", () => zoom(ZOOM_STEP));
document.querySelector(".zoom-out").addEventListener("click", () => zoom(1 / ZOOM_STEP));
document.querySelector(".zoom-fit").addEventListener("click", fit);
new ResizeObserver(() => look()).observe(stage.parentElement);
