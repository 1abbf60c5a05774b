"""skscore import."""

from skscore.card._scorecard import card_of
from skscore.cli.files import check_outputs, reading_options
from skscore.cli.flags import ImportFlags
from skscore.cli.models import parse_scaling
from skscore.cli.terminal import print_card, say
from skscore.io.points import read_card


def run(flags: ImportFlags) -> None:
    check_outputs([flags.out], [flags.file])
    record = read_card(flags.file, parse_scaling(flags.scaling), reading_options(flags))
    card = card_of(record)
    print_card(card)
    if unscored := [t.name for t in record.terms if t.effects[t.bins.slot_of_gaps] is None]:
        say(f"A missing value gets no score in: {', '.join(unscored)}.")
    if not record.has_pds:
        say("The card gives scores, but no PDs. If you know what its points mean, pass --scaling.")
    if flags.out:
        card.save(flags.out)
        say(f"Saved the card to {flags.out}.")
