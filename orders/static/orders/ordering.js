// While a line is typed: its details by ISBN, whether the library has it already, and the vendor's discount.
{
  const address = document.currentScript.dataset.hints;
  // What the line's own page calls the fields of the short form.
  const longNames = {
    isbn: "details_productIds-0-productId",
    title: "titleOrPackage",
    author: "contributors-0-contributor",
    published: "publicationDate",
  };
  const form = document.getElementById("record");
  const rowOf = (field) => field.name?.match(/^poLines-\d+-/)?.[0] ?? "";
  const fieldOf = (row, name) => form.elements[row ? row + name : (longNames[name] ?? name)];

  const ask = async (question) => {
    const body = new URLSearchParams({ ...question, csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
    const answer = await fetch(address + location.search, { method: "POST", body });
    return answer.json();
  };

  const say = (row, notes) => {
    const fields = fieldOf(row, "title").closest(".q-fields");
    if (!fields.querySelector(".q-hints")) fields.insertAdjacentHTML("beforeend", '<div class="q-hints" role="status"></div>');
    fields.querySelector(".q-hints").replaceChildren(...notes.map(({ text, link, style = "q-warning" }) => {
      const note = Object.assign(document.createElement("p"), { className: style, textContent: `${text} ` });
      if (link) note.append(Object.assign(document.createElement("a"), { className: "q-link", href: link, target: "_blank", textContent: "See it" }));
      return note;
    }));
  };

  const turns = {};
  const check = async (row) => {
    const turn = (turns[row] = (turns[row] ?? 0) + 1);
    const isbn = fieldOf(row, "isbn");
    // What was filled in for another ISBN is not this book's.
    for (const field of form.querySelectorAll(`[data-looked-up][name^="${row}"]`)) {
      if (field.dataset.isbn !== isbn?.value && field.value === field.dataset.lookedUp) field.value = "";
    }
    let answer = await ask({ isbn: isbn?.value ?? "", title: fieldOf(row, "title").value });
    const { warnings } = answer;
    const tell = (text) => turn === turns[row] && say(row, [...warnings, ...(text ? [{ text, style: "q-help" }] : [])]);
    const sought = isbn?.value;
    tell(answer.job && "Looking it up…");
    if (!answer.job) return;
    for (let tries = 0; answer.job && tries < 60; tries++) {
      await new Promise((done) => setTimeout(done, 400));
      answer = await ask({ job: answer.job });
    }
    if (isbn.value !== sought) return;
    for (const [name, value] of Object.entries(answer.book ?? {})) {
      const field = fieldOf(row, name);
      if (field && !field.value) Object.assign(field.dataset, { lookedUp: (field.value = value), isbn: sought });
    }
    tell(answer.book ? "Filled in from the catalogue." : (answer.problem ?? "The look-up is taking too long. Type the rest yourself."));
  };

  form.addEventListener("change", ({ target }) => {
    const row = rowOf(target);
    if (["isbn", "title"].some((name) => fieldOf(row, name) === target)) check(row).catch(() => say(row, []));
  });

  // A scanner ends an ISBN with Enter, which would send the form.
  form.addEventListener("keydown", (event) => {
    const row = rowOf(event.target);
    if (event.key !== "Enter" || fieldOf(row, "isbn") !== event.target) return;
    event.preventDefault();
    (fieldOf(row, "price") ?? form.elements.cost_listUnitPrice).focus();
  });

  const showDiscount = async () => {
    const { discount } = await ask({ vendor: form.elements.vendor.value });
    for (const field of form.querySelectorAll('[name^="poLines-"][name$="-discount"]')) field.placeholder = discount;
  };
  if (form.elements.vendor) {
    django.jQuery(form.elements.vendor).on("change", showDiscount);
    if (form.elements.vendor.value) showDiscount();
  }

  // A further line starts with the choices of the one above it.
  form.addEventListener("formset:added", ({ target }) => {
    const [row, above] = [target, target.previousElementSibling].map((each) => rowOf(each.querySelector("[name]") ?? each));
    if (!row || !above) return;
    for (const name of ["fund", "location", "materialType", "method"]) {
      fieldOf(row, name).replaceChildren(...[...fieldOf(above, name).selectedOptions].map(({ text, value }) => new Option(text, value, true, true)));
    }
    for (const name of ["format", "currency"]) fieldOf(row, name).value = fieldOf(above, name).value;
    fieldOf(row, "discount").placeholder = fieldOf(above, "discount").placeholder;
  });
}
