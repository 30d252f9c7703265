package plugin

// Consistency describes the tracks of a set of matches. A track is a connected
// component of matches; it conflicts when it holds two keypoints of one image.
type Consistency struct {
	Pairs               int64 `json:"pairs"`
	Matches             int64 `json:"matches"`
	Tracks              int64 `json:"tracks"`
	ConflictingTracks   int64 `json:"conflicting_tracks"`
	KeypointsInConflict int64 `json:"keypoints_in_conflict"`
	LargestTrack        int64 `json:"largest_track"`
}

// A CheckReport tells what Check found. Image names, here and in a SyncReport,
// have control characters and bytes that are not UTF-8 escaped.
type CheckReport struct {
	DatabasePath string `json:"database_path"`
	// Verified is false where the file has raw matches only.
	Verified bool `json:"verified"`
	Images   int  `json:"images"`
	Consistency
	Survey
	// WorstPairs and WorstImages have the most matches in conflicting tracks.
	WorstPairs  []PairConflicts  `json:"worst_pairs"`
	WorstImages []ImageConflicts `json:"worst_images"`
	Warnings    []string         `json:"warnings"`
}

// PairConflicts counts an image pair's matches, and those in conflicting tracks.
type PairConflicts struct {
	Image1      string `json:"image1"`
	Image2      string `json:"image2"`
	Matches     int64  `json:"matches"`
	Conflicting int64  `json:"conflicting"`
}

// ImageConflicts counts an image's matches, and those in conflicting tracks.
type ImageConflicts struct {
	Image       string `json:"image"`
	Matches     int64  `json:"matches"`
	Conflicting int64  `json:"conflicting"`
}

// A SyncReport tells what Sync found and changed, or would change in a dry run.
type SyncReport struct {
	DatabasePath string `json:"database_path"`
	OutputPath   string `json:"output_path"`
	DryRun       bool   `json:"dry_run"`
	Backend      string `json:"backend"`
	Seed         int64  `json:"seed"`
	// Verified is false where the file has raw matches only.
	Verified bool `json:"verified"`
	Images   int  `json:"images"`

	Before         Consistency `json:"before"`
	After          Consistency `json:"after"`
	MatchesRemoved int64       `json:"matches_removed"`
	MatchesAdded   int64       `json:"matches_added"`
	PairsChanged   int64       `json:"pairs_changed"`
	// PairsDropped counts the pairs that fell under the mapper's 15 inliers.
	PairsDropped int64 `json:"pairs_dropped"`

	Survey

	// ContestedProblems were handed to the backend. It improved some, and
	// refused some as too large, which keep their greedy labels.
	ContestedProblems int64 `json:"contested_problems"`
	ImprovedProblems  int64 `json:"improved_problems"`
	RefusedProblems   int64 `json:"refused_problems"`
	// RepairedSamples counts the reads that were not valid labellings as sampled.
	RepairedSamples int64 `json:"repaired_samples"`
	// ObjectiveBefore is that of the greedy start, ObjectiveAfter the backend's.
	ObjectiveBefore float64 `json:"objective_before"`
	ObjectiveAfter  float64 `json:"objective_after"`

	// Written is nil in a dry run.
	Written *Written `json:"written,omitempty"`
	// PairsUnverified have raw matches, and were never verified. Unverified
	// names the first thousand.
	PairsUnverified int64       `json:"pairs_unverified"`
	Unverified      []ImagePair `json:"unverified"`

	// Models are those written to SyncOptions.ModelPath, the largest first.
	Models []Model `json:"models"`

	Evidence     []EvidenceUse `json:"evidence"`
	ImagesAtRisk []ImageRisk   `json:"images_at_risk"`
	QPU          *QPUReport    `json:"qpu,omitempty"`
	Stages       []StageTime   `json:"stages"`
	Warnings     []string      `json:"warnings"`
}

// A Model is a COLMAP sparse model that Sync wrote.
type Model struct {
	// Path is its folder.
	Path   string `json:"path"`
	Images int    `json:"images"`
	Points int64  `json:"points"`
	// ReprojectionError is the mean, in pixels.
	ReprojectionError float64 `json:"reprojection_error"`
}

// Written counts what Sync changed in the file. All are 0 if it held the result already.
type Written struct {
	// RawCreated are the rows added to the table of raw matches.
	RawCreated int64 `json:"raw_created"`
	// RawReplaced and VerifiedReplaced are the rows whose matches changed.
	RawReplaced      int64 `json:"raw_replaced"`
	VerifiedReplaced int64 `json:"verified_replaced"`
	// GeometryReplaced are the verified rows whose config, matrices or pose changed.
	GeometryReplaced int64 `json:"geometry_replaced"`
	// Backups are the pairs whose backup was made, changed or dropped.
	Backups int64 `json:"backups"`
}

// An ImagePair names two images.
type ImagePair struct {
	Image1 string `json:"image1"`
	Image2 string `json:"image2"`
}

// EvidenceUse tells to how many pairs a kind of evidence applied, and why it
// did not apply to the rest.
type EvidenceUse struct {
	Name   string    `json:"name"`
	Pairs  int64     `json:"pairs"`
	Silent []Silence `json:"silent"`
}

// Silence counts the pairs on which evidence did not apply for one reason.
type Silence struct {
	Reason string `json:"reason"`
	Pairs  int64  `json:"pairs"`
}

// An ImageRisk is an image that the mapper may fail to register. The counts
// are of matches in pairs that the mapper reads.
type ImageRisk struct {
	Image         string `json:"image"`
	MatchesBefore int64  `json:"matches_before"`
	MatchesAfter  int64  `json:"matches_after"`
	// Lost means that it is cut off from the images that it was attached to.
	Lost bool `json:"lost"`
}

// StageTime is the wall time of one stage.
type StageTime struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
}

// A QPUReport accounts for the qpu backend's work.
type QPUReport struct {
	Solver   string `json:"solver"`
	Topology string `json:"topology"`
	// Emulated means that the service was qsync's emulator, not a quantum computer.
	Emulated bool `json:"emulated"`
	// Estimated means that nothing was submitted, as in a dry run.
	Estimated     bool    `json:"estimated"`
	Jobs          int64   `json:"jobs"`
	AccessSeconds float64 `json:"access_seconds"`
	// Sampled problems ran on the chip. Those TooLarge for it or OverBudget ran on the CPU.
	Sampled    int64 `json:"sampled"`
	TooLarge   int64 `json:"too_large"`
	OverBudget int64 `json:"over_budget"`
	// ChainBreakShare is the share of chains, over all reads, whose qubits disagreed.
	ChainBreakShare float64 `json:"chain_break_share"`
	// Chip scores the chip's reads of the Sampled problems. RandomBits is the
	// control: as many reads of random bits, through the same repair.
	Chip       ReadScore `json:"chip"`
	RandomBits ReadScore `json:"random_bits"`
	// Unproven counts the Sampled problems whose optimum is not proved. There
	// the best objective known, from the CPU or from any read, stands in for it.
	Unproven int64 `json:"unproven"`
	// ImprovedOnCPU counts the problems in which the CPU beat the greedy start.
	ImprovedOnCPU int64 `json:"improved_on_cpu"`
}

// A ReadScore tells how good a sampler's reads were, before and after repair.
// A read is taken as sampled once each chain has its majority's value.
type ReadScore struct {
	// Of all Reads, ValidReads were labellings as sampled, and OptimalReads optimal ones.
	Reads        int64 `json:"reads"`
	ValidReads   int64 `json:"valid_reads"`
	OptimalReads int64 `json:"optimal_reads"`
	// These count the problems with an optimal read, before and after repair.
	OptimalAsSampled   int64 `json:"optimal_as_sampled"`
	OptimalAfterRepair int64 `json:"optimal_after_repair"`
	// Improved counts the problems whose best read, after repair, beat the greedy start.
	Improved int64 `json:"improved"`
}

// A RestoreReport tells what Restore did.
type RestoreReport struct {
	DatabasePath string `json:"database_path"`
	// PairsRestored got their rows back. PairsSuperseded were rewritten by
	// another program since Sync: they keep their new rows, and their originals
	// are dropped. Warnings give the reasons.
	PairsRestored   int64 `json:"pairs_restored"`
	PairsSuperseded int64 `json:"pairs_superseded"`
	// PairsSetAside keep a newer row too, but its original stays in the file
	// until RestoreOptions.Prefer decides. RawRestored counts those of them
	// that got their raw matches back.
	PairsSetAside int64    `json:"pairs_set_aside"`
	RawRestored   int64    `json:"raw_restored"`
	Warnings      []string `json:"warnings"`
}
