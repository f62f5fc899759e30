"use strict";
// Moves the parts of the drawing that stage.py makes. Its y axis points down.
const stage = document.querySelector("svg");
const vehicles = stage.querySelectorAll(".vehicle");
const goals = stage.querySelectorAll(".goal");
const goalHeadings = stage.querySelectorAll(".goal-heading");
const trails = stage.querySelectorAll(".trail");
const links = stage.querySelectorAll(".link");
const unlisted = stage.querySelectorAll(".unlisted");
const point = ([x, y]) => `${x},${-y}`;
const turn = (heading) => `rotate(${(-180 * heading) / Math.PI})`;

function draw(frame) {
  vehicles.forEach((vehicle, i) => {
    vehicle.setAttribute("transform", `translate(${point(frame.position[i])})`);
    goals[i].setAttribute("transform", `translate(${point(frame.goal[i])})`);
    vehicle.querySelector(".nose")?.setAttribute("transform", turn(frame.heading[i]));
    const wanted = frame.goalHeading[i];
    goalHeadings[i].setAttribute("transform", `translate(${point(frame.goal[i])}) ${turn(wanted)}`);
    goalHeadings[i].setAttribute("opacity", wanted === null ? 0 : 1);
    trails[i].setAttribute("points", frame.trails[i].map(point).join(" "));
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
}
