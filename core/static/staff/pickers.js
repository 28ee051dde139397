// What Django's autocomplete, Select2 4.0, lacks: names for a screen reader, focus, and adding a missing record.
{
  const $ = django.jQuery;

  const describe = (select) => {
    const box = select.nextElementSibling?.querySelector(".select2-selection");
    const [label] = select.labels;
    if (!box || !label) return;
    label.id ||= `${select.id}_label`;
    const shown = box.querySelector(".select2-selection__rendered");
    for (const name of ["role", "aria-readonly"]) shown.removeAttribute(name);
    box.setAttribute("aria-labelledby", [label.id, shown.id].join(" ").trim());
    box.querySelector("input")?.setAttribute("aria-labelledby", label.id);
    for (const name of ["aria-describedby", "aria-invalid", "aria-required"]) {
      if (select.hasAttribute(name)) box.setAttribute(name, select.getAttribute(name));
    }
    if (select.required) box.setAttribute("aria-required", "true");
  };
  const describeAll = (within) => within.querySelectorAll("select.admin-autocomplete").forEach(describe);
  $(() => describeAll(document));
  document.addEventListener("formset:added", ({ target }) => setTimeout(describeAll, 0, target));

  let typed = "";
  $(document).on("select2:open", ({ target }) => {
    const list = document.querySelector(".select2-container--open .select2-dropdown");
    const name = target.labels[0]?.textContent.replace("*", "").trim();
    const search = list.querySelector(".select2-search__field");
    for (const each of [search, list.querySelector("[role=listbox]")]) each?.setAttribute("aria-label", name);
    target.nextElementSibling.querySelector(".select2-selection").setAttribute("aria-controls", list.querySelector("[role=listbox]").id);
    // With jQuery 3.6 or later, it does not do this by itself.
    search?.focus();
  });
  document.addEventListener("input", ({ target }) => {
    if (target.matches(".select2-search__field")) typed = target.value;
  });
  $(document).on("select2:select", () => (typed = ""));

  // A lookup among a list's filters applies as soon as it changes. It carries the other filters.
  $(document).on("change", "[data-filters]", ({ target }) => {
    const query = new URLSearchParams(target.dataset.filters);
    if (target.value) query.set(target.name, target.value);
    location.search = query;
  });

  // The record is added in a window of its own, which says what it saved and closes.
  const pickers = new Map();
  document.addEventListener("click", (event) => {
    if (!event.target.matches("[data-adds]")) return;
    const opened = open(`${event.target.href}&${new URLSearchParams({ name: typed })}`, "_blank", "width=960,height=680");
    if (opened) event.preventDefault();
    pickers.set(opened, event.target.closest(".q-field").querySelector("select"));
  });
  addEventListener("message", ({ origin, source, data }) => {
    const select = pickers.get(source);
    if (origin !== location.origin || !select) return;
    source.close();
    typed = "";
    $(select).append(new Option(data.label, data.picked, true, true)).trigger("change");
    select.nextElementSibling.querySelector(".select2-selection").focus();
  });
}
