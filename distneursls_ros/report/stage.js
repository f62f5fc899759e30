"use strict";
// Moves the parts of the drawing that stage.py makes. Its y axis points down.
const stage = document.querySelector("svg");
const [vehicles, goals, trails, links, unlisted] = ["vehicle", "goal", "trail", "link", "unlisted"].map((kind) =>
  stage.querySelectorAll(`.${kind}`),
);
const point = ([x, y]) => `${x},${-y}`;

function draw(frame) {
  vehicles.forEach((vehicle, i) => {
    vehicle.setAttribute("transform", `translate(${point(frame.position[i])})`);
    goals[i].setAttribute("transform", `translate(${point(frame.goal[i])})`);
    trails[i].setAttribute("points", frame.trails[i].map(point).join(" "));
  });
  links.forEach((link) => {
    link.setAttribute("points", link.dataset.ends.split(" ").map((i) => point(frame.position[i])).join(" "));
  });
  unlisted.forEach((shape, k) => {
    const [x, y, isThere] = frame.unlisted[k];
    shape.setAttribute("transform", `translate(${point([x, y])})`);
    shape.setAttribute("opacity", isThere);
  });
}
