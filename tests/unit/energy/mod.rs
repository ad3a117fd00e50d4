mod gauge;
mod progress;
mod shelf;
mod survival;
mod tally;
mod wind;
