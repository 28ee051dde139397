// Adds a row to a set of rows, and lets Django's autocomplete take over its fields.
document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-add-row]")) return;
  const rows = target.closest("[data-rows]");
  const total = rows.querySelector(`[name="${rows.dataset.rows}-TOTAL_FORMS"]`);
  const template = rows.querySelector("template");
  template.insertAdjacentHTML("beforebegin", template.innerHTML.replaceAll("__prefix__", total.value++));
  const row = template.previousElementSibling;
  row.dispatchEvent(new CustomEvent("formset:added", { bubbles: true }));
  row.querySelector("input:not([type=hidden]), select:not(.admin-autocomplete), textarea, .select2-selection").focus();
});

// The second click of a double click sends nothing.
let sentAt = -Infinity;
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.timeStamp - sentAt < 1000) event.preventDefault();
  else sentAt = event.timeStamp;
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

// A record that was added for a picker goes back to the form that asked for it.
const picked = document.querySelector("[data-picked]");
if (picked) opener?.postMessage({ ...picked.dataset }, location.origin);

// While a job is at work, its facts are kept fresh in place. The page is loaded again only when it is done.
const followJob = async () => {
  const text = await fetch(location.href).then((answer) => answer.text()).catch(() => null);
  const fresh = text && new DOMParser().parseFromString(text, "text/html").querySelector("[data-busy] .q-facts");
  if (text && !fresh) return location.reload();
  if (fresh) document.querySelector("[data-busy] .q-facts").replaceChildren(...fresh.children);
  setTimeout(followJob, 1500);
};
if (document.querySelector("[data-busy]")) setTimeout(followJob, 700);

// A table that scrolls can be scrolled by the keyboard.
const scrolling = new ResizeObserver((boxes) => {
  for (const { target } of boxes) {
    if (target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});
for (const box of document.querySelectorAll(".q-scroll")) scrolling.observe(box);

// What Unfold's own markup leaves unsaid: which part is the main one, and that its icons are no words.
document.getElementById("main")?.setAttribute("role", "main");
for (const icon of document.querySelectorAll("#main span.material-symbols-outlined")) icon.ariaHidden = true;

// A long group of the menu is scrolled to the present page.
addEventListener("load", () => {
  const here = document.querySelector(".q-menu [aria-current]");
  const menu = here?.closest(".q-menu");
  menu?.scrollBy(0, Math.max(0, here.getBoundingClientRect().bottom - menu.getBoundingClientRect().bottom + 8));
});
