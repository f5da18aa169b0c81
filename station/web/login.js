const form = document.querySelector("form");
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const problem = form.querySelector("[role=alert]");
  try {
    const body = JSON.stringify(Object.fromEntries(new FormData(form)));
    const answer = await fetch("/api/login", { method: "POST", headers: { "Content-Type": "application/json" }, body });
    if (answer.ok) location.replace("/");
    else problem.textContent = (await answer.json()).message;
  } catch {
    problem.textContent = "The station does not answer.";
  }
});
