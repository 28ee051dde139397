const reference = document.getElementById("reference");
const form = document.getElementById("login");

fetch(reference.dataset.document)
  .then((answer) => answer.json())
  .then((described) =>
    SwaggerUIBundle({
      domNode: reference,
      // Told that the document is OpenAPI 3.1, Swagger UI freezes for seconds when a route is opened.
      spec: { ...described, openapi: "3.0.3" },
      deepLinking: true,
      defaultModelsExpandDepth: -1,
      docExpansion: "none",
      filter: true,
      tryItOutEnabled: true,
      validatorUrl: null,
    }),
  );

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
