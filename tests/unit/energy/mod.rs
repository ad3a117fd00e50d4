mod estimate;
mod gauge;
mod round;
mod shelf;
mod tally;
mod wind;
