from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class InfoRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Info(_message.Message):
    __slots__ = ("version", "backends")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    BACKENDS_FIELD_NUMBER: _ClassVar[int]
    version: str
    backends: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, version: _Optional[str] = ..., backends: _Optional[_Iterable[str]] = ...) -> None: ...

class CancelRequest(_message.Message):
    __slots__ = ("call",)
    CALL_FIELD_NUMBER: _ClassVar[int]
    call: str
    def __init__(self, call: _Optional[str] = ...) -> None: ...

class CancelReply(_message.Message):
    __slots__ = ("found",)
    FOUND_FIELD_NUMBER: _ClassVar[int]
    found: bool
    def __init__(self, found: _Optional[bool] = ...) -> None: ...

class Progress(_message.Message):
    __slots__ = ("stage", "done", "total", "note")
    STAGE_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    stage: str
    done: int
    total: int
    note: str
    def __init__(self, stage: _Optional[str] = ..., done: _Optional[int] = ..., total: _Optional[int] = ..., note: _Optional[str] = ...) -> None: ...

class SolverOptions(_message.Message):
    __slots__ = ("backend", "seed", "num_threads", "effort", "num_reads", "linear_bias", "chain_strength", "annealing_time", "qpu_budget", "qpu_solver", "qpu_profile")
    BACKEND_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    NUM_THREADS_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    NUM_READS_FIELD_NUMBER: _ClassVar[int]
    LAMBDA_FIELD_NUMBER: _ClassVar[int]
    LINEAR_BIAS_FIELD_NUMBER: _ClassVar[int]
    CHAIN_STRENGTH_FIELD_NUMBER: _ClassVar[int]
    ANNEALING_TIME_FIELD_NUMBER: _ClassVar[int]
    QPU_BUDGET_FIELD_NUMBER: _ClassVar[int]
    QPU_SOLVER_FIELD_NUMBER: _ClassVar[int]
    QPU_PROFILE_FIELD_NUMBER: _ClassVar[int]
    backend: str
    seed: int
    num_threads: int
    effort: float
    num_reads: int
    linear_bias: str
    chain_strength: float
    annealing_time: float
    qpu_budget: float
    qpu_solver: str
    qpu_profile: str
    def __init__(self, backend: _Optional[str] = ..., seed: _Optional[int] = ..., num_threads: _Optional[int] = ..., effort: _Optional[float] = ..., num_reads: _Optional[int] = ..., linear_bias: _Optional[str] = ..., chain_strength: _Optional[float] = ..., annealing_time: _Optional[float] = ..., qpu_budget: _Optional[float] = ..., qpu_solver: _Optional[str] = ..., qpu_profile: _Optional[str] = ..., **kwargs) -> None: ...

class SyncOptions(_message.Message):
    __slots__ = ("solver", "database_path", "output_path", "dry_run", "evidence", "complete", "report", "image_path", "lookalikes", "keep_pairs", "reject_pairs", "capture_order", "position_priors", "model_path")
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    DATABASE_PATH_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_PATH_FIELD_NUMBER: _ClassVar[int]
    DRY_RUN_FIELD_NUMBER: _ClassVar[int]
    EVIDENCE_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    IMAGE_PATH_FIELD_NUMBER: _ClassVar[int]
    LOOKALIKES_FIELD_NUMBER: _ClassVar[int]
    KEEP_PAIRS_FIELD_NUMBER: _ClassVar[int]
    REJECT_PAIRS_FIELD_NUMBER: _ClassVar[int]
    CAPTURE_ORDER_FIELD_NUMBER: _ClassVar[int]
    POSITION_PRIORS_FIELD_NUMBER: _ClassVar[int]
    MODEL_PATH_FIELD_NUMBER: _ClassVar[int]
    solver: SolverOptions
    database_path: str
    output_path: str
    dry_run: bool
    evidence: str
    complete: bool
    report: str
    image_path: str
    lookalikes: str
    keep_pairs: str
    reject_pairs: str
    capture_order: str
    position_priors: str
    model_path: str
    def __init__(self, solver: _Optional[_Union[SolverOptions, _Mapping]] = ..., database_path: _Optional[str] = ..., output_path: _Optional[str] = ..., dry_run: _Optional[bool] = ..., evidence: _Optional[str] = ..., complete: _Optional[bool] = ..., report: _Optional[str] = ..., image_path: _Optional[str] = ..., lookalikes: _Optional[str] = ..., keep_pairs: _Optional[str] = ..., reject_pairs: _Optional[str] = ..., capture_order: _Optional[str] = ..., position_priors: _Optional[str] = ..., model_path: _Optional[str] = ...) -> None: ...

class SyncEvent(_message.Message):
    __slots__ = ("progress", "report")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    progress: Progress
    report: SyncReport
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., report: _Optional[_Union[SyncReport, _Mapping]] = ...) -> None: ...

class SyncReport(_message.Message):
    __slots__ = ("database_path", "output_path", "dry_run", "backend", "seed", "verified", "images", "before", "after", "matches_removed", "matches_added", "pairs_changed", "pairs_dropped", "contested_problems", "improved_problems", "refused_problems", "repaired_samples", "objective_before", "objective_after", "evidence", "images_at_risk", "qpu", "stages", "warnings", "written", "pairs_unverified", "unverified", "survey", "models")
    DATABASE_PATH_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_PATH_FIELD_NUMBER: _ClassVar[int]
    DRY_RUN_FIELD_NUMBER: _ClassVar[int]
    BACKEND_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_FIELD_NUMBER: _ClassVar[int]
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    MATCHES_REMOVED_FIELD_NUMBER: _ClassVar[int]
    MATCHES_ADDED_FIELD_NUMBER: _ClassVar[int]
    PAIRS_CHANGED_FIELD_NUMBER: _ClassVar[int]
    PAIRS_DROPPED_FIELD_NUMBER: _ClassVar[int]
    CONTESTED_PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    IMPROVED_PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    REFUSED_PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    REPAIRED_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_BEFORE_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_AFTER_FIELD_NUMBER: _ClassVar[int]
    EVIDENCE_FIELD_NUMBER: _ClassVar[int]
    IMAGES_AT_RISK_FIELD_NUMBER: _ClassVar[int]
    QPU_FIELD_NUMBER: _ClassVar[int]
    STAGES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    WRITTEN_FIELD_NUMBER: _ClassVar[int]
    PAIRS_UNVERIFIED_FIELD_NUMBER: _ClassVar[int]
    UNVERIFIED_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    MODELS_FIELD_NUMBER: _ClassVar[int]
    database_path: str
    output_path: str
    dry_run: bool
    backend: str
    seed: int
    verified: bool
    images: int
    before: Consistency
    after: Consistency
    matches_removed: int
    matches_added: int
    pairs_changed: int
    pairs_dropped: int
    contested_problems: int
    improved_problems: int
    refused_problems: int
    repaired_samples: int
    objective_before: float
    objective_after: float
    evidence: _containers.RepeatedCompositeFieldContainer[EvidenceUse]
    images_at_risk: _containers.RepeatedCompositeFieldContainer[ImageRisk]
    qpu: QPUReport
    stages: _containers.RepeatedCompositeFieldContainer[StageTime]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    written: Written
    pairs_unverified: int
    unverified: _containers.RepeatedCompositeFieldContainer[ImagePair]
    survey: Survey
    models: _containers.RepeatedCompositeFieldContainer[Model]
    def __init__(self, database_path: _Optional[str] = ..., output_path: _Optional[str] = ..., dry_run: _Optional[bool] = ..., backend: _Optional[str] = ..., seed: _Optional[int] = ..., verified: _Optional[bool] = ..., images: _Optional[int] = ..., before: _Optional[_Union[Consistency, _Mapping]] = ..., after: _Optional[_Union[Consistency, _Mapping]] = ..., matches_removed: _Optional[int] = ..., matches_added: _Optional[int] = ..., pairs_changed: _Optional[int] = ..., pairs_dropped: _Optional[int] = ..., contested_problems: _Optional[int] = ..., improved_problems: _Optional[int] = ..., refused_problems: _Optional[int] = ..., repaired_samples: _Optional[int] = ..., objective_before: _Optional[float] = ..., objective_after: _Optional[float] = ..., evidence: _Optional[_Iterable[_Union[EvidenceUse, _Mapping]]] = ..., images_at_risk: _Optional[_Iterable[_Union[ImageRisk, _Mapping]]] = ..., qpu: _Optional[_Union[QPUReport, _Mapping]] = ..., stages: _Optional[_Iterable[_Union[StageTime, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., written: _Optional[_Union[Written, _Mapping]] = ..., pairs_unverified: _Optional[int] = ..., unverified: _Optional[_Iterable[_Union[ImagePair, _Mapping]]] = ..., survey: _Optional[_Union[Survey, _Mapping]] = ..., models: _Optional[_Iterable[_Union[Model, _Mapping]]] = ...) -> None: ...

class Model(_message.Message):
    __slots__ = ("path", "images", "points", "reprojection_error")
    PATH_FIELD_NUMBER: _ClassVar[int]
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    REPROJECTION_ERROR_FIELD_NUMBER: _ClassVar[int]
    path: str
    images: int
    points: int
    reprojection_error: float
    def __init__(self, path: _Optional[str] = ..., images: _Optional[int] = ..., points: _Optional[int] = ..., reprojection_error: _Optional[float] = ...) -> None: ...

class Survey(_message.Message):
    __slots__ = ("lookalikes_judged", "likely_to_fold", "rejected_pairs", "pairs_corrected", "doubts", "cameras", "no_geometry", "background", "capture_order", "position_priors", "rigs", "moved", "untested", "groups", "stray_images", "breaks", "diagnoses")
    LOOKALIKES_JUDGED_FIELD_NUMBER: _ClassVar[int]
    LIKELY_TO_FOLD_FIELD_NUMBER: _ClassVar[int]
    REJECTED_PAIRS_FIELD_NUMBER: _ClassVar[int]
    PAIRS_CORRECTED_FIELD_NUMBER: _ClassVar[int]
    DOUBTS_FIELD_NUMBER: _ClassVar[int]
    CAMERAS_FIELD_NUMBER: _ClassVar[int]
    NO_GEOMETRY_FIELD_NUMBER: _ClassVar[int]
    BACKGROUND_FIELD_NUMBER: _ClassVar[int]
    CAPTURE_ORDER_FIELD_NUMBER: _ClassVar[int]
    POSITION_PRIORS_FIELD_NUMBER: _ClassVar[int]
    RIGS_FIELD_NUMBER: _ClassVar[int]
    MOVED_FIELD_NUMBER: _ClassVar[int]
    UNTESTED_FIELD_NUMBER: _ClassVar[int]
    GROUPS_FIELD_NUMBER: _ClassVar[int]
    STRAY_IMAGES_FIELD_NUMBER: _ClassVar[int]
    BREAKS_FIELD_NUMBER: _ClassVar[int]
    DIAGNOSES_FIELD_NUMBER: _ClassVar[int]
    lookalikes_judged: bool
    likely_to_fold: bool
    rejected_pairs: _containers.RepeatedCompositeFieldContainer[RejectedPair]
    pairs_corrected: int
    doubts: _containers.RepeatedCompositeFieldContainer[Doubt]
    cameras: _containers.RepeatedCompositeFieldContainer[Camera]
    no_geometry: _containers.RepeatedCompositeFieldContainer[Silence]
    background: Background
    capture_order: CaptureOrder
    position_priors: PositionPriors
    rigs: _containers.RepeatedCompositeFieldContainer[Rig]
    moved: _containers.RepeatedCompositeFieldContainer[MovedPart]
    untested: Untested
    groups: _containers.RepeatedCompositeFieldContainer[Group]
    stray_images: _containers.RepeatedScalarFieldContainer[str]
    breaks: _containers.RepeatedCompositeFieldContainer[Break]
    diagnoses: _containers.RepeatedCompositeFieldContainer[Diagnosis]
    def __init__(self, lookalikes_judged: _Optional[bool] = ..., likely_to_fold: _Optional[bool] = ..., rejected_pairs: _Optional[_Iterable[_Union[RejectedPair, _Mapping]]] = ..., pairs_corrected: _Optional[int] = ..., doubts: _Optional[_Iterable[_Union[Doubt, _Mapping]]] = ..., cameras: _Optional[_Iterable[_Union[Camera, _Mapping]]] = ..., no_geometry: _Optional[_Iterable[_Union[Silence, _Mapping]]] = ..., background: _Optional[_Union[Background, _Mapping]] = ..., capture_order: _Optional[_Union[CaptureOrder, _Mapping]] = ..., position_priors: _Optional[_Union[PositionPriors, _Mapping]] = ..., rigs: _Optional[_Iterable[_Union[Rig, _Mapping]]] = ..., moved: _Optional[_Iterable[_Union[MovedPart, _Mapping]]] = ..., untested: _Optional[_Union[Untested, _Mapping]] = ..., groups: _Optional[_Iterable[_Union[Group, _Mapping]]] = ..., stray_images: _Optional[_Iterable[str]] = ..., breaks: _Optional[_Iterable[_Union[Break, _Mapping]]] = ..., diagnoses: _Optional[_Iterable[_Union[Diagnosis, _Mapping]]] = ...) -> None: ...

class Group(_message.Message):
    __slots__ = ("images",)
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    images: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, images: _Optional[_Iterable[str]] = ...) -> None: ...

class Break(_message.Message):
    __slots__ = ("image1", "image2", "pairs_unmatched", "pairs_unverified", "pairs_rejected", "pairs_failed", "untried")
    IMAGE1_FIELD_NUMBER: _ClassVar[int]
    IMAGE2_FIELD_NUMBER: _ClassVar[int]
    PAIRS_UNMATCHED_FIELD_NUMBER: _ClassVar[int]
    PAIRS_UNVERIFIED_FIELD_NUMBER: _ClassVar[int]
    PAIRS_REJECTED_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FAILED_FIELD_NUMBER: _ClassVar[int]
    UNTRIED_FIELD_NUMBER: _ClassVar[int]
    image1: str
    image2: str
    pairs_unmatched: int
    pairs_unverified: int
    pairs_rejected: int
    pairs_failed: int
    untried: _containers.RepeatedCompositeFieldContainer[ImagePair]
    def __init__(self, image1: _Optional[str] = ..., image2: _Optional[str] = ..., pairs_unmatched: _Optional[int] = ..., pairs_unverified: _Optional[int] = ..., pairs_rejected: _Optional[int] = ..., pairs_failed: _Optional[int] = ..., untried: _Optional[_Iterable[_Union[ImagePair, _Mapping]]] = ...) -> None: ...

class Diagnosis(_message.Message):
    __slots__ = ("kind", "images", "finding", "remedy")
    KIND_FIELD_NUMBER: _ClassVar[int]
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    FINDING_FIELD_NUMBER: _ClassVar[int]
    REMEDY_FIELD_NUMBER: _ClassVar[int]
    kind: str
    images: _containers.RepeatedScalarFieldContainer[str]
    finding: str
    remedy: str
    def __init__(self, kind: _Optional[str] = ..., images: _Optional[_Iterable[str]] = ..., finding: _Optional[str] = ..., remedy: _Optional[str] = ...) -> None: ...

class CaptureOrder(_message.Message):
    __slots__ = ("used", "neighbours", "trusted")
    USED_FIELD_NUMBER: _ClassVar[int]
    NEIGHBOURS_FIELD_NUMBER: _ClassVar[int]
    TRUSTED_FIELD_NUMBER: _ClassVar[int]
    used: bool
    neighbours: int
    trusted: int
    def __init__(self, used: _Optional[bool] = ..., neighbours: _Optional[int] = ..., trusted: _Optional[int] = ...) -> None: ...

class PositionPriors(_message.Message):
    __slots__ = ("images", "used", "outliers", "error", "fault")
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    USED_FIELD_NUMBER: _ClassVar[int]
    OUTLIERS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    images: int
    used: bool
    outliers: int
    error: float
    fault: str
    def __init__(self, images: _Optional[int] = ..., used: _Optional[bool] = ..., outliers: _Optional[int] = ..., error: _Optional[float] = ..., fault: _Optional[str] = ...) -> None: ...

class Rig(_message.Message):
    __slots__ = ("rig_id", "status")
    RIG_ID_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    rig_id: int
    status: str
    def __init__(self, rig_id: _Optional[int] = ..., status: _Optional[str] = ...) -> None: ...

class MovedPart(_message.Message):
    __slots__ = ("images", "pairs")
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    images: _containers.RepeatedScalarFieldContainer[str]
    pairs: int
    def __init__(self, images: _Optional[_Iterable[str]] = ..., pairs: _Optional[int] = ...) -> None: ...

class Untested(_message.Message):
    __slots__ = ("pairs", "images", "reasons")
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    pairs: int
    images: _containers.RepeatedScalarFieldContainer[str]
    reasons: _containers.RepeatedCompositeFieldContainer[Silence]
    def __init__(self, pairs: _Optional[int] = ..., images: _Optional[_Iterable[str]] = ..., reasons: _Optional[_Iterable[_Union[Silence, _Mapping]]] = ...) -> None: ...

class RejectedPair(_message.Message):
    __slots__ = ("image1", "image2", "matches", "reason", "rotation_error", "position_error")
    IMAGE1_FIELD_NUMBER: _ClassVar[int]
    IMAGE2_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    ROTATION_ERROR_FIELD_NUMBER: _ClassVar[int]
    POSITION_ERROR_FIELD_NUMBER: _ClassVar[int]
    image1: str
    image2: str
    matches: int
    reason: str
    rotation_error: float
    position_error: float
    def __init__(self, image1: _Optional[str] = ..., image2: _Optional[str] = ..., matches: _Optional[int] = ..., reason: _Optional[str] = ..., rotation_error: _Optional[float] = ..., position_error: _Optional[float] = ...) -> None: ...

class Doubt(_message.Message):
    __slots__ = ("kept", "rejected")
    KEPT_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    kept: ImagePair
    rejected: ImagePair
    def __init__(self, kept: _Optional[_Union[ImagePair, _Mapping]] = ..., rejected: _Optional[_Union[ImagePair, _Mapping]] = ...) -> None: ...

class Camera(_message.Message):
    __slots__ = ("camera_ids", "images", "image", "model", "source", "stored_focal_length", "focal_length", "focal_length_error", "fault")
    CAMERA_IDS_FIELD_NUMBER: _ClassVar[int]
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    IMAGE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    STORED_FOCAL_LENGTH_FIELD_NUMBER: _ClassVar[int]
    FOCAL_LENGTH_FIELD_NUMBER: _ClassVar[int]
    FOCAL_LENGTH_ERROR_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    camera_ids: _containers.RepeatedScalarFieldContainer[int]
    images: int
    image: str
    model: str
    source: str
    stored_focal_length: float
    focal_length: float
    focal_length_error: float
    fault: str
    def __init__(self, camera_ids: _Optional[_Iterable[int]] = ..., images: _Optional[int] = ..., image: _Optional[str] = ..., model: _Optional[str] = ..., source: _Optional[str] = ..., stored_focal_length: _Optional[float] = ..., focal_length: _Optional[float] = ..., focal_length_error: _Optional[float] = ..., fault: _Optional[str] = ...) -> None: ...

class Background(_message.Message):
    __slots__ = ("keypoints", "matches", "pairs")
    KEYPOINTS_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    keypoints: int
    matches: int
    pairs: int
    def __init__(self, keypoints: _Optional[int] = ..., matches: _Optional[int] = ..., pairs: _Optional[int] = ...) -> None: ...

class Written(_message.Message):
    __slots__ = ("raw_created", "raw_replaced", "verified_replaced", "geometry_replaced", "backups")
    RAW_CREATED_FIELD_NUMBER: _ClassVar[int]
    RAW_REPLACED_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_REPLACED_FIELD_NUMBER: _ClassVar[int]
    GEOMETRY_REPLACED_FIELD_NUMBER: _ClassVar[int]
    BACKUPS_FIELD_NUMBER: _ClassVar[int]
    raw_created: int
    raw_replaced: int
    verified_replaced: int
    geometry_replaced: int
    backups: int
    def __init__(self, raw_created: _Optional[int] = ..., raw_replaced: _Optional[int] = ..., verified_replaced: _Optional[int] = ..., geometry_replaced: _Optional[int] = ..., backups: _Optional[int] = ...) -> None: ...

class ImagePair(_message.Message):
    __slots__ = ("image1", "image2")
    IMAGE1_FIELD_NUMBER: _ClassVar[int]
    IMAGE2_FIELD_NUMBER: _ClassVar[int]
    image1: str
    image2: str
    def __init__(self, image1: _Optional[str] = ..., image2: _Optional[str] = ...) -> None: ...

class Consistency(_message.Message):
    __slots__ = ("pairs", "matches", "tracks", "conflicting_tracks", "keypoints_in_conflict", "largest_track")
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    TRACKS_FIELD_NUMBER: _ClassVar[int]
    CONFLICTING_TRACKS_FIELD_NUMBER: _ClassVar[int]
    KEYPOINTS_IN_CONFLICT_FIELD_NUMBER: _ClassVar[int]
    LARGEST_TRACK_FIELD_NUMBER: _ClassVar[int]
    pairs: int
    matches: int
    tracks: int
    conflicting_tracks: int
    keypoints_in_conflict: int
    largest_track: int
    def __init__(self, pairs: _Optional[int] = ..., matches: _Optional[int] = ..., tracks: _Optional[int] = ..., conflicting_tracks: _Optional[int] = ..., keypoints_in_conflict: _Optional[int] = ..., largest_track: _Optional[int] = ...) -> None: ...

class EvidenceUse(_message.Message):
    __slots__ = ("name", "pairs", "silent")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    SILENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    pairs: int
    silent: _containers.RepeatedCompositeFieldContainer[Silence]
    def __init__(self, name: _Optional[str] = ..., pairs: _Optional[int] = ..., silent: _Optional[_Iterable[_Union[Silence, _Mapping]]] = ...) -> None: ...

class Silence(_message.Message):
    __slots__ = ("reason", "pairs")
    REASON_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    reason: str
    pairs: int
    def __init__(self, reason: _Optional[str] = ..., pairs: _Optional[int] = ...) -> None: ...

class ImageRisk(_message.Message):
    __slots__ = ("image", "matches_before", "matches_after", "lost")
    IMAGE_FIELD_NUMBER: _ClassVar[int]
    MATCHES_BEFORE_FIELD_NUMBER: _ClassVar[int]
    MATCHES_AFTER_FIELD_NUMBER: _ClassVar[int]
    LOST_FIELD_NUMBER: _ClassVar[int]
    image: str
    matches_before: int
    matches_after: int
    lost: bool
    def __init__(self, image: _Optional[str] = ..., matches_before: _Optional[int] = ..., matches_after: _Optional[int] = ..., lost: _Optional[bool] = ...) -> None: ...

class StageTime(_message.Message):
    __slots__ = ("name", "seconds")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    name: str
    seconds: float
    def __init__(self, name: _Optional[str] = ..., seconds: _Optional[float] = ...) -> None: ...

class QPUReport(_message.Message):
    __slots__ = ("solver", "topology", "emulated", "estimated", "jobs", "access_seconds", "sampled", "too_large", "over_budget", "chain_break_share", "chip", "random_bits", "unproven", "improved_on_cpu")
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    TOPOLOGY_FIELD_NUMBER: _ClassVar[int]
    EMULATED_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    ACCESS_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SAMPLED_FIELD_NUMBER: _ClassVar[int]
    TOO_LARGE_FIELD_NUMBER: _ClassVar[int]
    OVER_BUDGET_FIELD_NUMBER: _ClassVar[int]
    CHAIN_BREAK_SHARE_FIELD_NUMBER: _ClassVar[int]
    CHIP_FIELD_NUMBER: _ClassVar[int]
    RANDOM_BITS_FIELD_NUMBER: _ClassVar[int]
    UNPROVEN_FIELD_NUMBER: _ClassVar[int]
    IMPROVED_ON_CPU_FIELD_NUMBER: _ClassVar[int]
    solver: str
    topology: str
    emulated: bool
    estimated: bool
    jobs: int
    access_seconds: float
    sampled: int
    too_large: int
    over_budget: int
    chain_break_share: float
    chip: ReadScore
    random_bits: ReadScore
    unproven: int
    improved_on_cpu: int
    def __init__(self, solver: _Optional[str] = ..., topology: _Optional[str] = ..., emulated: _Optional[bool] = ..., estimated: _Optional[bool] = ..., jobs: _Optional[int] = ..., access_seconds: _Optional[float] = ..., sampled: _Optional[int] = ..., too_large: _Optional[int] = ..., over_budget: _Optional[int] = ..., chain_break_share: _Optional[float] = ..., chip: _Optional[_Union[ReadScore, _Mapping]] = ..., random_bits: _Optional[_Union[ReadScore, _Mapping]] = ..., unproven: _Optional[int] = ..., improved_on_cpu: _Optional[int] = ...) -> None: ...

class ReadScore(_message.Message):
    __slots__ = ("reads", "valid_reads", "optimal_reads", "optimal_as_sampled", "optimal_after_repair", "improved")
    READS_FIELD_NUMBER: _ClassVar[int]
    VALID_READS_FIELD_NUMBER: _ClassVar[int]
    OPTIMAL_READS_FIELD_NUMBER: _ClassVar[int]
    OPTIMAL_AS_SAMPLED_FIELD_NUMBER: _ClassVar[int]
    OPTIMAL_AFTER_REPAIR_FIELD_NUMBER: _ClassVar[int]
    IMPROVED_FIELD_NUMBER: _ClassVar[int]
    reads: int
    valid_reads: int
    optimal_reads: int
    optimal_as_sampled: int
    optimal_after_repair: int
    improved: int
    def __init__(self, reads: _Optional[int] = ..., valid_reads: _Optional[int] = ..., optimal_reads: _Optional[int] = ..., optimal_as_sampled: _Optional[int] = ..., optimal_after_repair: _Optional[int] = ..., improved: _Optional[int] = ...) -> None: ...

class CheckOptions(_message.Message):
    __slots__ = ("database_path", "num_threads", "report", "image_path", "lookalikes", "capture_order", "position_priors")
    DATABASE_PATH_FIELD_NUMBER: _ClassVar[int]
    NUM_THREADS_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    IMAGE_PATH_FIELD_NUMBER: _ClassVar[int]
    LOOKALIKES_FIELD_NUMBER: _ClassVar[int]
    CAPTURE_ORDER_FIELD_NUMBER: _ClassVar[int]
    POSITION_PRIORS_FIELD_NUMBER: _ClassVar[int]
    database_path: str
    num_threads: int
    report: str
    image_path: str
    lookalikes: str
    capture_order: str
    position_priors: str
    def __init__(self, database_path: _Optional[str] = ..., num_threads: _Optional[int] = ..., report: _Optional[str] = ..., image_path: _Optional[str] = ..., lookalikes: _Optional[str] = ..., capture_order: _Optional[str] = ..., position_priors: _Optional[str] = ...) -> None: ...

class CheckEvent(_message.Message):
    __slots__ = ("progress", "report")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    progress: Progress
    report: CheckReport
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., report: _Optional[_Union[CheckReport, _Mapping]] = ...) -> None: ...

class CheckReport(_message.Message):
    __slots__ = ("database_path", "verified", "images", "consistency", "worst_pairs", "worst_images", "warnings", "survey")
    DATABASE_PATH_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_FIELD_NUMBER: _ClassVar[int]
    IMAGES_FIELD_NUMBER: _ClassVar[int]
    CONSISTENCY_FIELD_NUMBER: _ClassVar[int]
    WORST_PAIRS_FIELD_NUMBER: _ClassVar[int]
    WORST_IMAGES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    database_path: str
    verified: bool
    images: int
    consistency: Consistency
    worst_pairs: _containers.RepeatedCompositeFieldContainer[PairConflicts]
    worst_images: _containers.RepeatedCompositeFieldContainer[ImageConflicts]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    survey: Survey
    def __init__(self, database_path: _Optional[str] = ..., verified: _Optional[bool] = ..., images: _Optional[int] = ..., consistency: _Optional[_Union[Consistency, _Mapping]] = ..., worst_pairs: _Optional[_Iterable[_Union[PairConflicts, _Mapping]]] = ..., worst_images: _Optional[_Iterable[_Union[ImageConflicts, _Mapping]]] = ..., warnings: _Optional[_Iterable[str]] = ..., survey: _Optional[_Union[Survey, _Mapping]] = ...) -> None: ...

class PairConflicts(_message.Message):
    __slots__ = ("image1", "image2", "matches", "conflicting")
    IMAGE1_FIELD_NUMBER: _ClassVar[int]
    IMAGE2_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    CONFLICTING_FIELD_NUMBER: _ClassVar[int]
    image1: str
    image2: str
    matches: int
    conflicting: int
    def __init__(self, image1: _Optional[str] = ..., image2: _Optional[str] = ..., matches: _Optional[int] = ..., conflicting: _Optional[int] = ...) -> None: ...

class ImageConflicts(_message.Message):
    __slots__ = ("image", "matches", "conflicting")
    IMAGE_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    CONFLICTING_FIELD_NUMBER: _ClassVar[int]
    image: str
    matches: int
    conflicting: int
    def __init__(self, image: _Optional[str] = ..., matches: _Optional[int] = ..., conflicting: _Optional[int] = ...) -> None: ...

class RestoreOptions(_message.Message):
    __slots__ = ("database_path", "prefer")
    DATABASE_PATH_FIELD_NUMBER: _ClassVar[int]
    PREFER_FIELD_NUMBER: _ClassVar[int]
    database_path: str
    prefer: str
    def __init__(self, database_path: _Optional[str] = ..., prefer: _Optional[str] = ...) -> None: ...

class RestoreReport(_message.Message):
    __slots__ = ("database_path", "pairs_restored", "pairs_superseded", "warnings", "pairs_set_aside", "raw_restored")
    DATABASE_PATH_FIELD_NUMBER: _ClassVar[int]
    PAIRS_RESTORED_FIELD_NUMBER: _ClassVar[int]
    PAIRS_SUPERSEDED_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    PAIRS_SET_ASIDE_FIELD_NUMBER: _ClassVar[int]
    RAW_RESTORED_FIELD_NUMBER: _ClassVar[int]
    database_path: str
    pairs_restored: int
    pairs_superseded: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    pairs_set_aside: int
    raw_restored: int
    def __init__(self, database_path: _Optional[str] = ..., pairs_restored: _Optional[int] = ..., pairs_superseded: _Optional[int] = ..., warnings: _Optional[_Iterable[str]] = ..., pairs_set_aside: _Optional[int] = ..., raw_restored: _Optional[int] = ...) -> None: ...

class SolveRequest(_message.Message):
    __slots__ = ("problem", "options")
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    problem: Problem
    options: SolveOptions
    def __init__(self, problem: _Optional[_Union[Problem, _Mapping]] = ..., options: _Optional[_Union[SolveOptions, _Mapping]] = ...) -> None: ...

class Problem(_message.Message):
    __slots__ = ("total", "views", "pairs")
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    VIEWS_FIELD_NUMBER: _ClassVar[int]
    PAIRS_FIELD_NUMBER: _ClassVar[int]
    total: bool
    views: _containers.RepeatedScalarFieldContainer[int]
    pairs: _containers.RepeatedCompositeFieldContainer[ViewPair]
    def __init__(self, total: _Optional[bool] = ..., views: _Optional[_Iterable[int]] = ..., pairs: _Optional[_Iterable[_Union[ViewPair, _Mapping]]] = ...) -> None: ...

class ViewPair(_message.Message):
    __slots__ = ("i", "j", "matches", "weights")
    I_FIELD_NUMBER: _ClassVar[int]
    J_FIELD_NUMBER: _ClassVar[int]
    MATCHES_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    i: int
    j: int
    matches: _containers.RepeatedScalarFieldContainer[int]
    weights: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, i: _Optional[int] = ..., j: _Optional[int] = ..., matches: _Optional[_Iterable[int]] = ..., weights: _Optional[_Iterable[float]] = ...) -> None: ...

class SolveOptions(_message.Message):
    __slots__ = ("solver", "num_best", "export_qubo")
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    NUM_BEST_FIELD_NUMBER: _ClassVar[int]
    EXPORT_QUBO_FIELD_NUMBER: _ClassVar[int]
    solver: SolverOptions
    num_best: int
    export_qubo: bool
    def __init__(self, solver: _Optional[_Union[SolverOptions, _Mapping]] = ..., num_best: _Optional[int] = ..., export_qubo: _Optional[bool] = ...) -> None: ...

class Solution(_message.Message):
    __slots__ = ("labelling", "repaired_samples", "best", "vote", "qubo", "qpu", "solved_by", "warnings")
    LABELLING_FIELD_NUMBER: _ClassVar[int]
    REPAIRED_SAMPLES_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    VOTE_FIELD_NUMBER: _ClassVar[int]
    QUBO_FIELD_NUMBER: _ClassVar[int]
    QPU_FIELD_NUMBER: _ClassVar[int]
    SOLVED_BY_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    labelling: Labelling
    repaired_samples: int
    best: _containers.RepeatedCompositeFieldContainer[Alternative]
    vote: Vote
    qubo: bytes
    qpu: QPUReport
    solved_by: str
    warnings: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, labelling: _Optional[_Union[Labelling, _Mapping]] = ..., repaired_samples: _Optional[int] = ..., best: _Optional[_Iterable[_Union[Alternative, _Mapping]]] = ..., vote: _Optional[_Union[Vote, _Mapping]] = ..., qubo: _Optional[bytes] = ..., qpu: _Optional[_Union[QPUReport, _Mapping]] = ..., solved_by: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...

class Labelling(_message.Message):
    __slots__ = ("labels", "agreeing", "objective")
    LABELS_FIELD_NUMBER: _ClassVar[int]
    AGREEING_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    labels: _containers.RepeatedCompositeFieldContainer[Integers]
    agreeing: int
    objective: float
    def __init__(self, labels: _Optional[_Iterable[_Union[Integers, _Mapping]]] = ..., agreeing: _Optional[int] = ..., objective: _Optional[float] = ...) -> None: ...

class Alternative(_message.Message):
    __slots__ = ("labelling", "confidence")
    LABELLING_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    labelling: Labelling
    confidence: float
    def __init__(self, labelling: _Optional[_Union[Labelling, _Mapping]] = ..., confidence: _Optional[float] = ...) -> None: ...

class Vote(_message.Message):
    __slots__ = ("labelling", "confidences")
    LABELLING_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCES_FIELD_NUMBER: _ClassVar[int]
    labelling: Labelling
    confidences: _containers.RepeatedCompositeFieldContainer[Reals]
    def __init__(self, labelling: _Optional[_Union[Labelling, _Mapping]] = ..., confidences: _Optional[_Iterable[_Union[Reals, _Mapping]]] = ...) -> None: ...

class Integers(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, values: _Optional[_Iterable[int]] = ...) -> None: ...

class Reals(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...
