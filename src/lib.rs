#![allow(dead_code, unused_imports)]
mod mission;
mod model;
mod policy;
mod solver;
mod study;
