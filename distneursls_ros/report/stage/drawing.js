"use strict";
// Moves the parts of the drawing that markup.py makes. Its y axis points down.
const stage = document.querySelector(".floor");
const vehicles = stage.querySelectorAll(".vehicle");
const goals = stage.querySelectorAll(".goal");
const trails = stage.querySelectorAll(".trail");
const routes = stage.querySelectorAll(".route");
const links = stage.querySelectorAll(".link");
const unlisted = stage.querySelectorAll(".unlisted");
const point = ([x, y]) => `${x},${-y}`;
const turn = (heading) => `rotate(${(-180 * heading) / Math.PI})`;
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function add(parent, tag, attributes = {}) {
  const element = parent.appendChild(document.createElementNS(stage.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

function drawGoal(goal, place, heading) {
  goal.setAttribute("transform", `translate(${point(place)})`);
  const tick = goal.querySelector("polyline");
  tick.setAttribute("transform", turn(heading));
  tick.setAttribute("opacity", heading === null ? 0 : 1);
}

// A ring, and a line as long as its way in a second.
function moverPath([x, y, vx, vy, radius]) {
  const half = `a${radius} ${radius} 0 0 0`;
  const ring = `M${point([x - radius, y])}${half} ${2 * radius} 0${half} ${-2 * radius} 0`;
  const share = radius / (Math.hypot(vx, vy) || 1);
  return `${ring}M${point([x + share * vx, y + share * vy])}l${point([vx, vy])}`;
}

function arrowPath([x, y, dx, dy]) {
  const barb = (side) => `l${point([-0.27 * dx + side * dy, -0.27 * dy - side * dx])}`;
  const tip = `M${point([x + dx, y + dy])}`;
  return `${tip}L${point([x, y])}${tip}${barb(0.13)}${tip}${barb(-0.13)}`;
}

function draw(frame) {
  vehicles.forEach((vehicle, i) => {
    vehicle.setAttribute("transform", `translate(${point(frame.position[i])})`);
    vehicle.querySelector(".nose")?.setAttribute("transform", turn(frame.heading[i]));
    vehicle.classList.toggle("filtered", frame.filtered[i]);
    vehicle.classList.toggle("marked", frame.marked.includes(i));
    drawGoal(goals[i], frame.goal[i], frame.goalHeading[i]);
    trails[i].setAttribute("points", frame.trails[i].map(point).join(" "));
    routes[i].setAttribute("points", frame.routes[i].map(point).join(" "));
  });
  links.forEach((link) => {
    const ends = link.dataset.ends.split(" ").map((i) => frame.position[i]);
    link.setAttribute("points", ends.map(point).join(" "));
  });
  unlisted.forEach((shape, k) => {
    const [x, y, isThere] = frame.unlisted[k];
    shape.setAttribute("transform", `translate(${point([x, y])})`);
    shape.setAttribute("opacity", isThere);
  });
  const dots = frame.seen.map((place) => `M${point(place)}h0`);
  stage.querySelector(".seen").setAttribute("d", dots.join(""));
  stage.querySelector(".movers").setAttribute("d", frame.movers.map(moverPath).join(""));
  stage.querySelector(".arrows").setAttribute("d", frame.arrows.map(arrowPath).join(""));
  labelled = frame;
  look(frame.view);
}
