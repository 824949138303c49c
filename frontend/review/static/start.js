// A page whose work is due asks for it by itself: merely fetching a page never queues a job.

document.querySelector("form[data-start]")?.submit();
