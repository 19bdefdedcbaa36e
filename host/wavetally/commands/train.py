"""Fit a sleep scorer to a folder of scored nights, and validate it by subject."""

import argparse
from pathlib import Path

from wavetally.commands import _options
from wavetally.commands._profile_option import add_profile
from wavetally.commands._sleep_options import add_hypnogram_options, figure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", metavar="FOLDER", type=Path, help="recordings, each with a hypnogram such as NAME.hypno.txt"
    )
    _options.add_output_folder(parser)
    _options.add_read_options(parser)
    add_profile(parser)
    parser.add_argument("--scorer", metavar="FILE", help="TOML with the [rules] to start from")
    parser.add_argument(
        "--subject",
        metavar="REGEX",
        help="finds the subject in a path (default: the subfolder, or the name without _night2 or the like)",
    )
    add_hypnogram_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wavetally.ground.progress import progress_bar
    from wavetally.methods.sleep.scorer import load_scorer
    from wavetally.methods.sleep.training import train_scorer

    with progress_bar("Nights", unit="night") as progress:
        training = train_scorer(
            arguments.input,
            **_options.source_options(arguments),
            profile=arguments.profile,
            rules=load_scorer(arguments.scorer).rules,
            numbering=arguments.numbering,
            reference_epoch_s=arguments.reference_epoch,
            subject_pattern=arguments.subject,
            progress=progress,
        )
    training.write(arguments.output)
    _options.print_notes(training.notes)
    rows = [(_options.printable(name), result) for name, result in training.subjects.items()]
    rows.append(("All", training.overall))
    width = max(len("Subject"), *(len(name) for name, _ in rows))
    print("Kappa of each subject, scored by a scorer that was fitted without them:")
    print(f"{'Subject':<{width}}  Nights  Epochs  Trained  Rules")
    for name, result in rows:
        trained, rules = (figure(agreement.kappa, 2) for agreement in (result.trained, result.rules))
        print(
            f"{name:<{width}}  {len(result.nights):>6}  {result.trained.epochs:>6}  {trained:>7}  {rules:>5}"
        )
    print(f"Wrote {arguments.output / 'scorer.json'}; give it to `wavetally sleep --scorer`.")
    return 0
