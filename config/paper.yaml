# The paper's example: its Table I and Theorem 1, on a valley that is narrower than the formation.
format: 1
description: The paper's controller, with no gate, input limit or safety filter.
defaults: {radius: 0.375, signal_size: 2}
vehicles:
  robot1: {start: [-2, -3.5], goal: [-2, 5]}
  robot2: {start: [2, -3.5], goal: [2, 5]}
  robot3: {start: [2, -5], goal: [2, 3.5]}
  robot4: {start: [-2, -5], goal: [-2, 3.5]}
links: ring
obstacles:
  - capsule: {from: [-6, 0], to: [-2.5, 0], radius: 0.6}
  - capsule: {from: [2.5, 0], to: [6, 0], radius: 0.6}

controller: {network: theorem, gain: 10, gate_units: 0, limit_input: false, restarts: 0}
safety: {enabled: false}
variation: {spread: 0.4, model_error: 0, noise: 0, push: 0, loss: 0, restarts: 0}
cost: {input: 0.01, formation: 10, margin: 0.35, collision: 6000, obstacle: 6000}
training: {epochs: 1500, batch: 10, horizon: 150, learning_rate: 0.001, decay: false, fresh_cases: false}
