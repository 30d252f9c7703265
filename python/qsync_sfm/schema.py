# Generated from package plugin by scripts/generate. DO NOT EDIT.
"""The types of qsync's options and results. Their fields have the names of the command line's flags and JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from typing import Any, TypedDict


class SyncOptions(TypedDict, total=False):
    """The keyword arguments of sync(). None selects the default."""

    backend: str | None
    """`backend` is "sa" (the default), "sa-qubo", "qpu" or "exact"."""
    seed: int | None
    """`seed` fixes the result of a CPU backend, at any number of threads."""
    num_threads: int | None
    """`num_threads` defaults to every core; so does -1, as in COLMAP."""
    effort: float | None
    """`effort` scales the work of annealing. The default is 1."""
    num_reads: int | None
    """`num_reads` is the number of anneals of a problem. The backend chooses the default."""
    lambda_: float | None
    """`lambda_` is the QUBO's penalty weight. By default it follows from the weights."""
    linear_bias: str | None
    """`linear_bias` is "derived" (the default, the paper's Proposition 2) or
    "sqrt" (the adjustment in its supplement)."""
    chain_strength: float | None
    """`chain_strength` binds the qubits of a chain. By default it follows from the couplings."""
    annealing_time: float | None
    """`annealing_time` is the length of one anneal on the QPU, in µs. The default is 20."""
    qpu_budget: float | None
    """`qpu_budget` caps the QPU access time of a call, in seconds. The default
    is 1; -1 lifts the cap."""
    qpu_solver: str | None
    """`qpu_solver` and `qpu_profile` override the solver and the profile that
    dwave.conf and the DWAVE_* variables select."""
    qpu_profile: str | None
    output_path: str | PathLike[str] | None
    """`output_path` names a new file for the result, and leaves the database as it is."""
    dry_run: bool | None
    """`dry_run` writes no database and submits nothing to a QPU."""
    evidence: str | None
    """`evidence` is "auto" (the default), or "none" for the paper's unit weights."""
    lookalikes: str | None
    """`lookalikes` is "on" (the default) to reject the image pairs that join two
    places which only look alike, or "off". `evidence` "none" implies "off"."""
    capture_order: str | None
    """`capture_order` is "auto" (the default) to take the order of the image names
    as evidence, as far as the matches confirm it, or "off"."""
    position_priors: str | None
    """`position_priors` is "auto" (the default) to take the database's GPS or other
    positions as evidence, as far as the matches confirm them, or "off"."""
    keep_pairs: str | PathLike[str] | None
    """`keep_pairs` names a file of image pairs that are known to be true, with two
    image names on each line. They are trusted first, and never rejected."""
    reject_pairs: str | PathLike[str] | None
    """`reject_pairs` names such a file of false pairs. They are rejected whatever
    the other options say."""
    complete: bool | None
    """`complete` also writes the matches that tracks imply, where the pair's
    geometry accepts them."""
    model_path: str | PathLike[str] | None
    """`model_path` names a new folder for COLMAP sparse models, with 0/ for the
    largest group of images. They are written in a dry run too."""
    report: str | PathLike[str] | None
    """`report` names an HTML page to write."""
    image_path: str | PathLike[str] | None
    """`image_path` is the folder of the photographs, for thumbnails in that page and
    for the colours of the models' points."""


class CheckOptions(TypedDict, total=False):
    """The keyword arguments of check(). None selects the default."""

    num_threads: int | None
    report: str | PathLike[str] | None
    image_path: str | PathLike[str] | None
    lookalikes: str | None
    """`lookalikes` is "on" (the default), or "off" to count conflicts only, which is quicker."""
    capture_order: str | None
    position_priors: str | None


class RestoreOptions(TypedDict, total=False):
    """The keyword arguments of restore(). None selects the default."""

    prefer: str | PathLike[str] | None
    """`prefer` settles the pairs that another program has worked on since Sync.
    "both" (the default) leaves their rows and sets the originals aside in the
    file, "original" puts the originals back, and "current" drops them."""


class SolveOptions(TypedDict, total=False):
    """The keyword arguments of solve(). None selects the default."""

    backend: str | None
    """`backend` is "sa" (the default), "sa-qubo", "qpu" or "exact"."""
    seed: int | None
    """`seed` fixes the result of a CPU backend, at any number of threads."""
    num_threads: int | None
    """`num_threads` defaults to every core; so does -1, as in COLMAP."""
    effort: float | None
    """`effort` scales the work of annealing. The default is 1."""
    num_reads: int | None
    """`num_reads` is the number of anneals of a problem. The backend chooses the default."""
    lambda_: float | None
    """`lambda_` is the QUBO's penalty weight. By default it follows from the weights."""
    linear_bias: str | None
    """`linear_bias` is "derived" (the default, the paper's Proposition 2) or
    "sqrt" (the adjustment in its supplement)."""
    chain_strength: float | None
    """`chain_strength` binds the qubits of a chain. By default it follows from the couplings."""
    annealing_time: float | None
    """`annealing_time` is the length of one anneal on the QPU, in µs. The default is 20."""
    qpu_budget: float | None
    """`qpu_budget` caps the QPU access time of a call, in seconds. The default
    is 1; -1 lifts the cap."""
    qpu_solver: str | None
    """`qpu_solver` and `qpu_profile` override the solver and the profile that
    dwave.conf and the DWAVE_* variables select."""
    qpu_profile: str | None
    num_best: int | None
    """`num_best` asks for that many of the best distinct solutions, and for the
    vote over them."""
    export_qubo: bool | None
    """`export_qubo` asks for the problem's QUBO."""


@dataclass(frozen=True, kw_only=True)
class SyncReport:
    """A SyncReport tells what Sync found and changed, or would change in a dry run."""

    database_path: str
    output_path: str
    dry_run: bool
    backend: str
    seed: int
    verified: bool
    """`verified` is false where the file has raw matches only."""
    images: int
    before: Consistency
    after: Consistency
    matches_removed: int
    matches_added: int
    pairs_changed: int
    pairs_dropped: int
    """`pairs_dropped` counts the pairs that fell under the mapper's 15 inliers."""
    lookalikes_judged: bool
    """`lookalikes_judged` is false where the options left out the search for look-alikes,
    or no pair could be tested."""
    likely_to_fold: bool
    """`likely_to_fold` means that a mapper, given the input without the pairs that the
    user rejected, would probably merge two places that look alike."""
    rejected_pairs: list[RejectedPair]
    """`rejected_pairs` lose all their matches. The pair with the most comes first."""
    pairs_corrected: int
    """`pairs_corrected` had a wrong geometry, and keep the matches that agree with the other pairs."""
    doubts: list[Doubt]
    cameras: list[Camera]
    """`cameras` is empty where the options left out all geometry."""
    no_geometry: list[Silence]
    """`no_geometry` counts, by reason, the pairs for which no two-view geometry was found."""
    background: Background | None = None
    """`background` is nil where there is none."""
    capture_order: CaptureOrder
    position_priors: PositionPriors
    rigs: list[Rig]
    """`rigs` lists the database's rigs of several cameras."""
    moved: list[MovedPart]
    """`moved` lists the parts of the scene that moved between photographs."""
    untested: Untested
    groups: list[Group]
    """`groups` are the sets of images that the remaining pairs connect, the largest
    first. `stray_images` belong to none."""
    stray_images: list[str]
    breaks: list[Break]
    """`breaks` are the places, in name order, where a new group begins."""
    diagnoses: list[Diagnosis]
    """`diagnoses` tell why the scene will not map well, with causes before their effects."""
    contested_problems: int
    """`contested_problems` were handed to the backend. It improved some, and
    refused some as too large, which keep their greedy labels."""
    improved_problems: int
    refused_problems: int
    repaired_samples: int
    """`repaired_samples` counts the reads that were not valid labellings as sampled."""
    objective_before: float
    """`objective_before` is that of the greedy start, `objective_after` the backend's."""
    objective_after: float
    written: Written | None = None
    """`written` is nil in a dry run."""
    pairs_unverified: int
    """`pairs_unverified` have raw matches, and were never verified. `unverified`
    names the first thousand."""
    unverified: list[ImagePair]
    models: list[Model]
    """`models` are those written to SyncOptions.ModelPath, the largest first."""
    evidence: list[EvidenceUse]
    images_at_risk: list[ImageRisk]
    qpu: QPUReport | None = None
    stages: list[StageTime]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class CheckReport:
    """A CheckReport tells what Check found. Image names, here and in a SyncReport,
    have control characters and bytes that are not UTF-8 escaped."""

    database_path: str
    verified: bool
    """`verified` is false where the file has raw matches only."""
    images: int
    pairs: int
    matches: int
    tracks: int
    conflicting_tracks: int
    keypoints_in_conflict: int
    largest_track: int
    lookalikes_judged: bool
    """`lookalikes_judged` is false where the options left out the search for look-alikes,
    or no pair could be tested."""
    likely_to_fold: bool
    """`likely_to_fold` means that a mapper, given the input without the pairs that the
    user rejected, would probably merge two places that look alike."""
    rejected_pairs: list[RejectedPair]
    """`rejected_pairs` lose all their matches. The pair with the most comes first."""
    pairs_corrected: int
    """`pairs_corrected` had a wrong geometry, and keep the matches that agree with the other pairs."""
    doubts: list[Doubt]
    cameras: list[Camera]
    """`cameras` is empty where the options left out all geometry."""
    no_geometry: list[Silence]
    """`no_geometry` counts, by reason, the pairs for which no two-view geometry was found."""
    background: Background | None = None
    """`background` is nil where there is none."""
    capture_order: CaptureOrder
    position_priors: PositionPriors
    rigs: list[Rig]
    """`rigs` lists the database's rigs of several cameras."""
    moved: list[MovedPart]
    """`moved` lists the parts of the scene that moved between photographs."""
    untested: Untested
    groups: list[Group]
    """`groups` are the sets of images that the remaining pairs connect, the largest
    first. `stray_images` belong to none."""
    stray_images: list[str]
    breaks: list[Break]
    """`breaks` are the places, in name order, where a new group begins."""
    diagnoses: list[Diagnosis]
    """`diagnoses` tell why the scene will not map well, with causes before their effects."""
    worst_pairs: list[PairConflicts]
    """`worst_pairs` and `worst_images` have the most matches in conflicting tracks."""
    worst_images: list[ImageConflicts]
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class RestoreReport:
    """A RestoreReport tells what Restore did."""

    database_path: str
    pairs_restored: int
    """`pairs_restored` got their rows back. `pairs_superseded` were rewritten by
    another program since Sync: they keep their new rows, and their originals
    are dropped. `warnings` give the reasons."""
    pairs_superseded: int
    pairs_set_aside: int
    """`pairs_set_aside` keep a newer row too, but its original stays in the file
    until RestoreOptions.Prefer decides. `raw_restored` counts those of them
    that got their raw matches back."""
    raw_restored: int
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A Solution is the best labelling that the backend found."""

    labels: list[list[int]]
    """`labels` holds, for each view, each point's track."""
    agreeing: int
    """`agreeing` counts the input matches whose ends share a label."""
    objective: float
    """`objective` sums their weights."""
    repaired_samples: int
    """`repaired_samples` counts the reads that were no valid labelling as sampled."""
    best: list[Alternative] = field(default_factory=list)
    """`best` and `vote` are set where SolveOptions.NumBest is."""
    vote: Vote | None = None
    qubo: dict[str, Any] | None = None
    """QUBO is set where SolveOptions.ExportQUBO is, in the form that dimod's
    BinaryQuadraticModel.from_serializable loads."""
    qpu: QPUReport | None = None
    solved_by: str = ""
    """`solved_by` is set with the qpu backend, and tells what found the labelling:
    "qpu", "sa" for its fallback, "qpu+sa" where each solved some of the
    problem's components, or "none" where there was nothing to choose."""
    warnings: list[str] = field(default_factory=list)
    """`warnings`, like QPU, concern all the problems that were solved together."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Progress tells how far a stage has come. Done and Total count units of the
    stage's own; Total is 0 where it is unknown. Updates never overlap, and
    intermediate ones may be dropped."""

    stage: str
    done: int
    total: int
    note: str = ""
    """`note`, if set, says in words what a long wait is for."""


@dataclass(frozen=True, kw_only=True)
class Consistency:
    """Consistency describes the tracks of a set of matches. A track is a connected
    component of matches; it conflicts when it holds two keypoints of one image."""

    pairs: int
    matches: int
    tracks: int
    conflicting_tracks: int
    keypoints_in_conflict: int
    largest_track: int


@dataclass(frozen=True, kw_only=True)
class RejectedPair:
    """A RejectedPair is an image pair that loses all its matches."""

    image1: str
    image2: str
    matches: int
    reason: str
    """`reason` is "rotation" where the other pairs give the two cameras another
    rotation, "position" where they put the matched points elsewhere, and
    "listed" for a pair that the user rejected."""
    rotation_error: float
    """`rotation_error` is the angle, in degrees, between the pair's rotation and the other pairs'."""
    position_error: float
    """`position_error` is how far apart the two put the matched points, over the
    points' depth. Both errors are 0 for a listed pair."""


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """A Doubt is two pairs of which only one can be true, with nearly equal
    evidence. Each represents all the pairs that agree with it."""

    kept: ImagePair
    rejected: ImagePair
    """`rejected` has empty names where the doubt is about `kept` alone: a weak pair
    that joins two groups of images, and that nothing can test."""


@dataclass(frozen=True, kw_only=True)
class Camera:
    """A Camera describes a lens that some images share. Cameras of the database with equal
    parameters count as one unless the matches tell them apart, and a zoom as one for each image."""

    camera_ids: list[int]
    """`camera_ids` are those that the database gives the images."""
    images: int
    """`images` counts the images, and `image` names the first."""
    image: str
    model: str
    """`model` is COLMAP's name of the stored model, or empty where that cannot be used."""
    source: str
    """`source` is "stored" where the database's camera was used, "estimated" where
    the matches gave a better one, and "undetermined" where neither fixes the
    focal length, which is then not relied on."""
    stored_focal_length: float
    """`stored_focal_length` is in pixels. It is 0 for a panorama and an unusable camera."""
    focal_length: float
    """`focal_length` is the one relied on, in pixels, or 0."""
    focal_length_error: float
    """`focal_length_error` is the standard deviation of an estimate, in pixels."""
    fault: str
    """`fault` is empty, or tells how the stored camera fails: "unusable", "fisheye",
    "zoom", "resized", "wrong_prior" or "unexplained". A warning names the remedy."""


@dataclass(frozen=True, kw_only=True)
class Silence:
    """Silence counts the pairs on which evidence did not apply for one reason."""

    reason: str
    pairs: int


@dataclass(frozen=True, kw_only=True)
class Background:
    """A Background is what stays fixed in the image while the scene moves, such as
    a watermark or the room behind a turntable. Sync removes its matches."""

    keypoints: int
    matches: int
    pairs: int
    """`pairs` counts the image pairs that hold those matches."""


@dataclass(frozen=True, kw_only=True)
class CaptureOrder:
    """CaptureOrder tells whether the order of the image names served as evidence."""

    used: bool
    neighbours: int
    """`neighbours` counts the pairs of images that are next to each other in name
    order. It is 0 where the options left out the order."""
    trusted: int
    """`trusted` counts those of them that were taken as evidence."""


@dataclass(frozen=True, kw_only=True)
class PositionPriors:
    """PositionPriors tells whether the database's GPS or other positions served as
    evidence, and how well they fit."""

    images: int
    """`images` counts the images that have a position."""
    used: bool
    outliers: int
    """`outliers` counts the positions that were ignored, as they lie far from the model."""
    error: float
    """`error` is the typical distance between a position and the model's camera,
    in the unit of the positions, which is the metre for GPS."""
    fault: str
    """`fault` is empty, or tells why the positions were not used: "off", "too few",
    "all equal" or "contradicted"."""


@dataclass(frozen=True, kw_only=True)
class Rig:
    """A Rig tells how a rig of several cameras was used."""

    rig_id: int
    status: str
    """`status` is "calibration used", "calibration estimated", "calibration
    contradicted" or "not rigid"."""


@dataclass(frozen=True, kw_only=True)
class MovedPart:
    """A MovedPart is a part of the scene that moved against the rest, so that the
    matches follow two rigid motions. One motion is kept throughout."""

    images: list[str]
    """`images` names the images that show both motions."""
    pairs: int
    """`pairs` counts the image pairs that had matches of the motion that is not kept."""


@dataclass(frozen=True, kw_only=True)
class Untested:
    """Untested lists what could not be tested for look-alikes. No verdict covers it."""

    pairs: int
    images: list[str]
    """`images` names the images of which no pair was tested."""
    reasons: list[Silence]
    """`reasons` counts the untested pairs by reason."""


@dataclass(frozen=True, kw_only=True)
class Group:
    """A Group is two or more images that pairs of 15 or more inliers, or the frames
    of a calibrated rig, connect. A mapper's model never spans two groups."""

    images: list[str]
    """`images` are in the natural order of their names."""


@dataclass(frozen=True, kw_only=True)
class Break:
    """A Break lies between two groups. Its counts cover every pair of one image from each."""

    image1: str
    """`image1` and `image2` are the images on its two sides."""
    image2: str
    pairs_unmatched: int
    """`pairs_unmatched` pairs were never matched, and `pairs_unverified` ones never verified."""
    pairs_unverified: int
    pairs_rejected: int
    """`pairs_rejected` pairs are among the survey's rejected pairs. `pairs_failed` ones have under 15 inliers."""
    pairs_failed: int
    untried: list[ImagePair]
    """`untried` names the pairs within three images of the break that were never matched or never verified."""


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """A Diagnosis is a reason why a mapper will leave images out, or build a poor model."""

    kind: str
    """`kind` is "unverified", "rotated_keypoints", "rolling_shutter", "two_view_tracks",
    "pieces", "stray_images", "no_initial_pair", "weak_images" or "straight_drive"."""
    images: list[str]
    """`images` names the images concerned. It is empty where the cause lies in the whole scene."""
    finding: str
    """`finding` and `remedy` are for people to read. Their wording may change."""
    remedy: str


@dataclass(frozen=True, kw_only=True)
class Written:
    """Written counts what Sync changed in the file. All are 0 if it held the result already."""

    raw_created: int
    """`raw_created` are the rows added to the table of raw matches."""
    raw_replaced: int
    """`raw_replaced` and `verified_replaced` are the rows whose matches changed."""
    verified_replaced: int
    geometry_replaced: int
    """`geometry_replaced` are the verified rows whose config, matrices or pose changed."""
    backups: int
    """`backups` are the pairs whose backup was made, changed or dropped."""


@dataclass(frozen=True, kw_only=True)
class ImagePair:
    """An ImagePair names two images."""

    image1: str
    image2: str


@dataclass(frozen=True, kw_only=True)
class Model:
    """A Model is a COLMAP sparse model that Sync wrote."""

    path: str
    """`path` is its folder."""
    images: int
    points: int
    reprojection_error: float
    """`reprojection_error` is the mean, in pixels."""


@dataclass(frozen=True, kw_only=True)
class EvidenceUse:
    """EvidenceUse tells to how many pairs a kind of evidence applied, and why it
    did not apply to the rest."""

    name: str
    pairs: int
    silent: list[Silence]


@dataclass(frozen=True, kw_only=True)
class ImageRisk:
    """An ImageRisk is an image that the mapper may fail to register. The counts
    are of matches in pairs that the mapper reads."""

    image: str
    matches_before: int
    matches_after: int
    lost: bool
    """`lost` means that it is cut off from the images that it was attached to."""


@dataclass(frozen=True, kw_only=True)
class QPUReport:
    """A QPUReport accounts for the qpu backend's work."""

    solver: str
    topology: str
    emulated: bool
    """`emulated` means that the service was qsync's emulator, not a quantum computer."""
    estimated: bool
    """`estimated` means that nothing was submitted, as in a dry run."""
    jobs: int
    access_seconds: float
    sampled: int
    """`sampled` problems ran on the chip. Those `too_large` for it or `over_budget` ran on the CPU."""
    too_large: int
    over_budget: int
    chain_break_share: float
    """`chain_break_share` is the share of chains, over all reads, whose qubits disagreed."""
    chip: ReadScore
    """`chip` scores the chip's reads of the `sampled` problems. `random_bits` is the
    control: as many reads of random bits, through the same repair."""
    random_bits: ReadScore
    unproven: int
    """`unproven` counts the `sampled` problems whose optimum is not proved. There
    the best objective known, from the CPU or from any read, stands in for it."""
    improved_on_cpu: int
    """`improved_on_cpu` counts the problems in which the CPU beat the greedy start."""


@dataclass(frozen=True, kw_only=True)
class StageTime:
    """StageTime is the wall time of one stage."""

    name: str
    seconds: float


@dataclass(frozen=True, kw_only=True)
class PairConflicts:
    """PairConflicts counts an image pair's matches, and those in conflicting tracks."""

    image1: str
    image2: str
    matches: int
    conflicting: int


@dataclass(frozen=True, kw_only=True)
class ImageConflicts:
    """ImageConflicts counts an image's matches, and those in conflicting tracks."""

    image: str
    matches: int
    conflicting: int


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """An Alternative is one of the best distinct solutions."""

    labels: list[list[int]]
    """`labels` holds, for each view, each point's track."""
    agreeing: int
    """`agreeing` counts the input matches whose ends share a label."""
    objective: float
    """`objective` sums their weights."""
    confidence: float
    """`confidence` is the share of the reads that gave it."""


@dataclass(frozen=True, kw_only=True)
class Vote:
    """A Vote is the labelling that the best solutions agree on most."""

    labels: list[list[int]]
    """`labels` holds, for each view, each point's track."""
    agreeing: int
    """`agreeing` counts the input matches whose ends share a label."""
    objective: float
    """`objective` sums their weights."""
    confidences: list[list[float]]
    """`confidences` holds, for each match of each pair, the share of the vote in
    which its ends share a label."""


@dataclass(frozen=True, kw_only=True)
class ReadScore:
    """A ReadScore tells how good a sampler's reads were, before and after repair.
    A read is taken as sampled once each chain has its majority's value."""

    reads: int
    """Of all `reads`, `valid_reads` were labellings as sampled, and `optimal_reads` optimal ones."""
    valid_reads: int
    optimal_reads: int
    optimal_as_sampled: int
    """These count the problems with an optimal read, before and after repair."""
    optimal_after_repair: int
    improved: int
    """`improved` counts the problems whose best read, after repair, beat the greedy start."""
