// Adds a row to a set of rows, and lets Django's autocomplete take over its fields.
document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-add-row]")) return;
  const rows = target.closest("[data-rows]");
  const total = rows.querySelector(`[name="${rows.dataset.rows}-TOTAL_FORMS"]`);
  const template = rows.querySelector("template");
  template.insertAdjacentHTML("beforebegin", template.innerHTML.replaceAll("__prefix__", total.value++));
  const row = template.previousElementSibling;
  row.dispatchEvent(new CustomEvent("formset:added", { bubbles: true }));
  row.querySelector("input, select").focus();
});

// The second click of a double click sends nothing.
let sentAt = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.timeStamp - sentAt < 1000) event.preventDefault();
  else sentAt = event.timeStamp;
});

// Select2 4.0 with jQuery 3.6 or later does not focus its search box by itself.
window.django?.jQuery(document).on("select2:open", () => {
  document.querySelector(".select2-container--open .select2-dropdown .select2-search__field")?.focus();
});

// A lookup among a list's filters applies as soon as it changes. It carries the other filters.
window.django?.jQuery(document).on("change", "[data-filters]", ({ target }) => {
  const query = new URLSearchParams(target.dataset.filters);
  if (target.value) query.set(target.name, target.value);
  location.search = query;
});

// Unfold hides the page until its scripts have run, and a browser gives up on a hidden autofocus field.
addEventListener("load", () => {
  if (document.activeElement === document.body) document.querySelector("[autofocus]")?.focus();
});

// The server adds up an invoice as it is typed, so that the page reads and rounds amounts as saving will.
for (const paper of document.querySelectorAll("[data-paper]")) {
  let latest = 0;
  const addUp = async () => {
    const turn = ++latest;
    const body = new FormData(paper);
    body.delete("scan");
    body.set("adding_up", "");
    const sums = await fetch(location.href, { method: "POST", body }).then((answer) => answer.json()).catch(() => ({}));
    if (turn !== latest) return;
    for (const output of paper.querySelectorAll("[data-sum]")) output.value = sums[output.dataset.sum] ?? "";
    for (const box of paper.querySelectorAll('[data-part="amount"]')) {
      const amount = sums.amounts?.[box.name] ?? "";
      if (box === document.activeElement) box.placeholder = amount;
      else box.value ||= amount;
    }
  };
  paper.addEventListener("change", ({ target }) => {
    const amount = target.closest("tr")?.querySelector('[data-part="amount"]');
    // An amount follows its quantity until it is typed over.
    if (target === amount) amount.dataset.typed = amount.value;
    if (target.dataset.part === "quantity" && !amount.dataset.typed) amount.value = "";
    if (amount || target.closest(".q-sums")) addUp();
  });
  paper.addEventListener("click", ({ target }) => {
    if (!target.dataset.tick) return;
    for (const box of paper.querySelectorAll('[data-part="ticked"]')) box.checked = target.dataset.tick === "all";
    addUp();
  });
}

document.querySelector("[data-print]")?.addEventListener("click", () => print());
