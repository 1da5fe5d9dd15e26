// A slider shows one of its steps, all of which are already in the page.
for (const slider of document.querySelectorAll(".slider")) {
  const range = slider.querySelector("input[type=range]");
  const group = slider.querySelector("select");
  const wanted = slider.querySelector("input[type=number]");
  const answer = slider.querySelector(".answer");
  const steps = [...slider.querySelectorAll(".step")];

  function show(at) {
    range.value = at;
    range.setAttribute("aria-valuetext", steps[at].dataset.label);
    slider.querySelector("output").textContent = steps[at].dataset.label;
    for (const part of slider.querySelectorAll("[data-step]")) {
      part.hidden = Number(part.dataset.step) !== at;
    }
  }

  // The share is a minimum, unless the group starts above it and is held back.
  function findStep() {
    if (wanted.value === "" || !wanted.checkValidity()) {
      answer.textContent = wanted.value === "" ? "" : "Give a share from 0 to 100.";
      return;
    }
    const share = wanted.valueAsNumber / 100;
    const shares = steps.map((step) => JSON.parse(step.dataset.shares)[group.selectedIndex]);
    const isHeldBack = "heldBack" in group.selectedOptions[0].dataset;
    const direction = isHeldBack && share < shares[0] ? -1 : 1;
    const leads = shares.map((each) => direction * (each - share));
    const first = leads.findIndex((lead) => lead > -1e-12);
    const at = first >= 0 ? first : leads.indexOf(Math.max(...leads));
    const gives = `${steps[at].dataset.label}, which gives ${(100 * shares[at]).toFixed(1)}%`;
    const bound = direction > 0 ? "at least" : "at most";
    answer.textContent = first >= 0
      ? `The lowest on the slider that gives ${bound} that is ${gives}.`
      : `None reaches it. The nearest is ${gives}.`;
    show(at);
  }

  range.addEventListener("input", () => {
    answer.textContent = "";
    show(range.valueAsNumber);
  });
  wanted.addEventListener("input", findStep);
  group.addEventListener("change", findStep);
  show(range.valueAsNumber);
}
