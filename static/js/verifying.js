// A long trail is verified a stretch at a time. This saves pressing the button after each.
document.querySelector("[data-goes-on]").requestSubmit();
