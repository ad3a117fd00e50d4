//! Hands each status to the asset's logbook, has what that learns remembered, and tells the
//! operator of an asset that is not as the mission has it.

use super::asset::{Asset, UNLISTED};
use super::context::Context;
use super::{Event, Fact};
use crate::dispatch::{AssetOutlook, Order};
use crate::energy::Sighting;
use crate::mission::Post;
use crate::protocol::Status;

/// The rest of the asset is still as its last status left it.
pub(super) fn hear(asset: &mut Asset, status: &Status, post: Option<Post>, cx: &mut Context) {
    let assign = asset.commands.sent().filter(|open| Some(open.order) == post.map(Order::Assign));
    let sighting = Sighting {
        status,
        post,
        commanded: assign.map(|open| open.command.issued),
        recalled: asset.sortie.recalled,
        unbroken: asset.contact.is_live(),
    };
    let was_weak = asset.logbook.weakness().is_some();
    if asset.logbook.hear(sighting, asset.sortie.launch, &asset.battery, &mut cx.experience)
        && !asset.is_unlisted
    {
        cx.remember(Fact::Note(asset.logbook.note(&asset.id, &cx.experience)));
        cx.remember(Fact::Note(cx.experience.note_on(asset.model())));
    }
    if let Some(share) = asset.logbook.weakness().filter(|_| !was_weak) {
        let text = format!("its battery lasted {:.0}% as long as its peers' do", 100.0 * share);
        cx.record(Event::Notice { asset: asset.id.clone(), what: "weak_battery", text });
    }
}

pub(super) fn tell_unlisted(asset: &Asset, cx: &mut Context) {
    let text = format!("{UNLISTED}, so it is never launched; add it to the assets of one");
    cx.record(Event::Notice { asset: asset.id.clone(), what: "no_model", text });
}
