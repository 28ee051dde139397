const reference = document.getElementById("reference");
const form = document.getElementById("login");

SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.document,
  deepLinking: true,
  defaultModelsExpandDepth: -1,
  docExpansion: "none",
  filter: true,
  tryItOutEnabled: true,
  validatorUrl: null,
});

// Logging in sets a cookie, which the browser then sends with every request tried below.
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const credentials = Object.fromEntries(new FormData(form));
  const answer = await fetch(form.action, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(credentials),
  });
  form.querySelector("output").textContent = answer.ok
    ? `Logged in as ${credentials.username}.`
    : (await answer.json()).errors[0].message;
  form.elements.password.value = "";
});
