const clock = document.querySelector("output");
const textHeight = Number(document.body.dataset.textHeight);

function add(parent, tag, attributes) {
  const element = parent.appendChild(document.createElementNS(stage.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const ground = stage.querySelector(".ground");
const routes = [...trails].map((trail) =>
  add(ground, "polyline", { class: "route", stroke: trail.getAttribute("stroke") }),
);
const seen = add(ground, "path", { class: "seen" });
const movers = add(stage, "path", { class: "movers" });
const writing = add(stage, "g", {});

function write({ lines, centre }, kind) {
  const transform = `translate(${point(centre)}) scale(${textHeight / 12})`;
  const text = add(writing, "text", { class: kind, transform });
  lines.forEach((line, k) => {
    add(text, "tspan", { x: 0, y: 12 * (k - lines.length / 2) + 9 }).textContent = line;
  });
}

function show(frame) {
  stage.setAttribute("viewBox", frame.view.join(" "));
  draw(frame);
  vehicles.forEach((vehicle, i) => vehicle.classList.toggle("filtered", frame.filtered[i]));
  routes.forEach((route, i) => {
    route.setAttribute("points", frame.routes[i].map(point).join(" "));
  });
  seen.setAttribute("d", frame.seen.map((place) => `M${point(place)}h0`).join(""));
  movers.setAttribute("d", frame.movers.map((line) => `M${line.map(point).join(" ")}`).join(""));
  writing.replaceChildren();
  frame.names.forEach((label) => write(label, "name"));
  if (frame.note) {
    const [cx, y] = frame.note.click;
    add(writing, "circle", { class: "click", cx, cy: -y, r: textHeight / 3 });
    write(frame.note, "note");
  }
  if (frame.clock !== null) clock.value = `${frame.clock.toFixed(1)} s`;
}

function end() {
  document.body.className = "ended";
  clock.value = "The demo has ended. Its terminal names the report.";
}

async function poll() {
  const frame = await fetch("frame").then((answer) => answer.json()).catch(end);
  if (frame) show(frame);
  if (frame !== undefined) setTimeout(poll, 80);
}

stage.addEventListener("click", (event) => {
  if (document.body.className === "ended") return;
  const onScreen = new DOMPoint(event.clientX, event.clientY);
  const { x, y } = onScreen.matrixTransform(stage.getScreenCTM().inverse());
  const body = JSON.stringify([x, -y].map((metres) => Number(metres.toFixed(2))));
  const headers = { "Content-Type": "application/json" };
  fetch("goal", { method: "POST", headers, body }).catch(end);
});
poll();
