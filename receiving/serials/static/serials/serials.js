// The pattern form asks only what its answers call for, and the server predicts from it as it is typed.
for (const form of document.querySelectorAll("[data-pattern]")) {
  let latest = 0, timer;
  const predict = async () => {
    const turn = ++latest;
    const body = new FormData(form);
    body.set("previewing", "");
    const answer = await fetch(location.href, { method: "POST", body }).catch(() => null);
    const html = answer?.ok && !answer.redirected ? await answer.text() : "";
    if (turn !== latest) return;
    const preview = form.querySelector("[data-preview]");
    preview.innerHTML = html;
    const status = preview.querySelector("[data-status]");
    form.querySelector("[data-preview-status]").textContent = status?.textContent ?? "The issues cannot be shown just now.";
    status?.remove();
  };
  const follow = () => {
    for (const part of form.querySelectorAll("[data-only-for]")) {
      const [name, ...answers] = part.dataset.onlyFor.split(" ");
      part.hidden = Boolean(name) && !answers.includes(form.elements[name].value);
    }
    clearTimeout(timer);
    timer = setTimeout(predict, 150);
  };
  form.addEventListener("input", follow);
  follow();
}

document.querySelector("[data-tick-all]")?.addEventListener("click", () => {
  const boxes = [...document.querySelectorAll('[name="lines"]')];
  const ticked = !boxes.every((box) => box.checked);
  for (const box of boxes) box.checked = ticked;
});

// A scanner ends each barcode with Enter, which must lead to the next copy until the last is reached.
const barcodes = [...document.querySelectorAll("[data-next-on-enter]")];
for (const [at, box] of barcodes.slice(0, -1).entries()) {
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !box.value) return;
    event.preventDefault();
    barcodes[at + 1].focus();
  });
}
