mod election;
mod journal;
mod noticeboard;
mod outbox;
