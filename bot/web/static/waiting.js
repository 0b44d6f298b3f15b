// On a page that waits for work that is under way.

setTimeout(() => location.reload(), 2000);
