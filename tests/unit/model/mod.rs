mod simplex;
mod space;
