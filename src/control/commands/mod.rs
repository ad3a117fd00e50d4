//! Turns orders into commands: it checks each order, finds it a route, sends it, and follows it to
//! its end.

mod allowance;
mod issuing;
mod round;
mod routes;
mod safety;
mod substitutes;

pub(crate) use issuing::Commands;
pub(crate) use round::{Rounds, go_ahead, lift_proposals, relieve_holders};
pub(crate) use safety::{check, may_resend};
