// Shows the frames that server.py gives, and sends it goals.
const clock = document.querySelector("output");
const headline = document.querySelector(".verdict");
const note = stage.parentElement.appendChild(document.createElement("p"));
note.className = "verdict held note";
note.setAttribute("role", "status");
// In ms.
const ANSWER_TIME = 5000;
const RETRY_TIME = 300;
const LONG_SILENCE = 10000;
const NOTE_TIME = 6000;
// A shorter drag is a click, in pixels.
const SHORTEST_DRAG = 12;

const preview = add(stage, "g", { class: "preview", display: "none" });
const previewed = [...goals].map((goal) => preview.appendChild(goal.cloneNode(true)));
previewed.forEach((goal) => goal.removeAttribute("class"));
const arrow = add(preview, "path", { class: "arrow" });
const click = add(stage, "path", { class: "click" });
let latest = JSON.parse(document.getElementById("first-frame").textContent);
let pressed = null;
let unsentAt = -Infinity;

const pixel = () => 1 / stage.getScreenCTM().a;

// A short line from a place, as part of a path.
function stroke(from, angle) {
  const size = 8 * pixel();
  return `M${point(from)}l${point([size * Math.cos(angle), size * Math.sin(angle)])}`;
}

// Text between backticks is a command. The same text is left alone, so that it can be selected.
function announce(text, tone) {
  headline.className = `verdict ${tone}`;
  if (headline.dataset.text === text) return;
  headline.dataset.text = text;
  const parts = text.split("`").map((part, k) => {
    const element = document.createElement(k % 2 ? "code" : "span");
    element.textContent = part;
    return element;
  });
  headline.replaceChildren(...parts);
}

function showNote() {
  const isUnsent = performance.now() - unsentAt < NOTE_TIME;
  const text = isUnsent ? "The demo did not answer your click. Try again." : latest.note;
  if (note.textContent !== text) note.textContent = text;
  const cross = [1, 3, 5, 7].map((eighths) => stroke(latest.click, (eighths * Math.PI) / 4));
  click.setAttribute("d", latest.note ? cross.join("") : "");
}

function show() {
  document.body.className = latest.hasEnded ? "ended" : "";
  announce(latest.headline, latest.tone);
  clock.value = latest.clock === null ? "" : `${latest.clock.toFixed(1)} s`;
  draw(latest);
  showNote();
}

function showSilence(duration) {
  document.body.className = "lost";
  const doubt = duration > LONG_SILENCE ? " It may have ended: look at its terminal." : "";
  announce(`The demo does not answer. Trying again...${doubt}`, "held");
  latest.note = "";
  showNote();
}

function ask(address, options) {
  return fetch(address, { ...options, signal: AbortSignal.timeout(ANSWER_TIME) });
}

// The server answers when it has a new frame. So this needs no timer, which a hidden tab slows.
async function follow() {
  let answeredAt = performance.now();
  while (!latest.hasEnded) {
    const frame = await ask("frame").then((answer) => answer.json()).catch(() => null);
    if (!frame) {
      showSilence(performance.now() - answeredAt);
      await new Promise((wake) => setTimeout(wake, RETRY_TIME));
      continue;
    }
    if (frame.demo !== latest.demo) return location.reload();
    answeredAt = performance.now();
    latest = frame;
    if (!document.hidden || frame.hasEnded) show();
  }
  cancelTool();
  dragTool = null;
}

function draggedHeading(place) {
  if (!pressed || distance(pressed, place) < SHORTEST_DRAG * pixel()) return null;
  return Math.atan2(place[1] - pressed[1], place[0] - pressed[0]);
}

function drawArrow(from, to, heading) {
  const barbs = stroke(to, heading + 2.7) + stroke(to, heading - 2.7);
  arrow.setAttribute("d", heading === null ? "" : `M${point(from)}L${point(to)}${barbs}`);
}

// Draws the formation as a click or a drag that ends at this place would ask for it.
function drawPreview(place) {
  const { offsets, headings, front, turns } = latest.formation;
  const heading = draggedHeading(place);
  const angle = turns && heading !== null ? heading - front : latest.formation.turn;
  const [x, y] = pressed ?? place;
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  offsets.forEach(([dx, dy], i) => {
    const at = [x + cos * dx - sin * dy, y + sin * dx + cos * dy];
    drawGoal(previewed[i], at, headings[i] === null ? null : headings[i] + angle);
  });
  drawArrow([x, y], place, heading);
  preview.removeAttribute("display");
}

function sendGoal(place) {
  const heading = draggedHeading(place);
  const goal = heading === null ? pressed : [...pressed, heading - latest.formation.front];
  const body = JSON.stringify(goal.map((value) => Number(value.toFixed(2))));
  const headers = { "Content-Type": "application/json" };
  unsentAt = -Infinity;
  ask("goal", { method: "POST", headers, body }).catch(() => (unsentAt = performance.now()));
}

dragTool = {
  begin(place) {
    pressed = place;
    drawPreview(place);
  },
  move: drawPreview,
  finish(place) {
    sendGoal(place);
    this.cancel();
  },
  cancel() {
    pressed = null;
    preview.setAttribute("display", "none");
  },
};
show();
follow();
