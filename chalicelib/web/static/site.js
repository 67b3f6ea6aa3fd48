// Two conveniences. Every page can be read, and every form sent, without them.
"use strict";

// Follow work that goes on in the background, and reload the page when it ends.
async function follow(panel) {
  const bar = panel.querySelector("progress");
  for (let pause = 300; ; pause = Math.min(pause * 1.3, 3000)) {
    await new Promise((resume) => setTimeout(resume, pause));
    const reply = await fetch(panel.dataset.follow).catch(() => null);
    if (!reply || reply.status >= 500) continue;
    const state = await reply.json();
    if (state.status !== "pending") return location.reload();
    if (state.progress) bar.value = state.progress.percent;
  }
}

function put(url, file, bar) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // Unlike fetch, it reports an upload's progress.
    request.upload.onprogress = (event) => (bar.value = (100 * event.loaded) / event.total);
    request.onloadend = () =>
      request.status === 200
        ? resolve()
        : reject(new Error("The file did not reach storage. Check your connection and try again."));
    request.open("PUT", url);
    request.send(file);
  });
}

// A file too large for a request's body goes to the bucket, and the form carries its token.
async function sendThroughLink(form, input, file) {
  const sending = form.querySelector(".sending");
  const failure = form.querySelector(".failure");
  const button = form.querySelector("button");
  failure.textContent = "";
  sending.hidden = false;
  button.disabled = true;
  try {
    const body = new URLSearchParams({ form_token: form.elements.form_token.value, size: file.size });
    const reply = await fetch(form.dataset.link, { method: "POST", body });
    const link = await reply.json().catch(() => ({ error: "Reload this page and try again." }));
    if (link.error) throw new Error(link.error);
    await put(link.url, file, sending.querySelector("progress"));
    form.elements.token.value = link.token;
    form.elements.filename.value = file.name;
    input.value = "";
    form.submit();
  } catch (error) {
    failure.textContent = error.message;
  } finally {
    sending.hidden = true;
    button.disabled = false;
  }
}

document.querySelectorAll("[data-follow]").forEach(follow);
document.querySelectorAll("form[data-link]").forEach((form) =>
  form.addEventListener("submit", (event) => {
    const input = form.elements.file;
    const [file] = input.files;
    if (file && file.size > Number(form.dataset.largest)) {
      event.preventDefault();
      sendThroughLink(form, input, file);
    }
  }),
);
