package plugin

// SolverOptions choose and tune the backend. Here and in the other options,
// the zero value of a field selects its default.
type SolverOptions struct {
	// Backend is "sa" (the default), "sa-qubo", "qpu" or "exact".
	Backend string `json:"backend"`
	// Seed fixes the result of a CPU backend, at any number of threads.
	Seed int64 `json:"seed"`
	// NumThreads defaults to every core; so does -1, as in COLMAP.
	NumThreads int `json:"num_threads"`
	// Effort scales the work of annealing. The default is 1.
	Effort float64 `json:"effort"`
	// NumReads is the number of anneals of a problem. The backend chooses the default.
	NumReads int `json:"num_reads"`
	// Lambda is the QUBO's penalty weight. By default it follows from the weights.
	Lambda float64 `json:"lambda"`
	// LinearBias is "derived" (the default, the paper's Proposition 2) or
	// "sqrt" (the adjustment in its supplement).
	LinearBias string `json:"linear_bias"`
	// ChainStrength binds the qubits of a chain. By default it follows from the couplings.
	ChainStrength float64 `json:"chain_strength"`
	// AnnealingTime is the length of one anneal on the QPU, in µs. The default is 20.
	AnnealingTime float64 `json:"annealing_time"`
	// QPUBudget caps the QPU access time of a call, in seconds. The default
	// is 1; -1 lifts the cap.
	QPUBudget float64 `json:"qpu_budget"`
	// QPUSolver and QPUProfile override the solver and the profile that
	// dwave.conf and the DWAVE_* variables select.
	QPUSolver  string `json:"qpu_solver"`
	QPUProfile string `json:"qpu_profile"`
}

// SyncOptions are the options of Sync.
type SyncOptions struct {
	SolverOptions
	// DatabasePath names the COLMAP database. It is required.
	DatabasePath string `json:"database_path"`
	// OutputPath names a new file for the result, and leaves the database as it is.
	OutputPath string `json:"output_path"`
	// DryRun writes no database and submits nothing to a QPU.
	DryRun bool `json:"dry_run"`
	// Evidence is "auto" (the default), or "none" for the paper's unit weights.
	Evidence string `json:"evidence"`
	// Lookalikes is "on" (the default) to reject the image pairs that join two
	// places which only look alike, or "off". Evidence "none" implies "off".
	Lookalikes string `json:"lookalikes"`
	// CaptureOrder is "auto" (the default) to take the order of the image names
	// as evidence, as far as the matches confirm it, or "off".
	CaptureOrder string `json:"capture_order"`
	// PositionPriors is "auto" (the default) to take the database's GPS or other
	// positions as evidence, as far as the matches confirm them, or "off".
	PositionPriors string `json:"position_priors"`
	// KeepPairs names a file of image pairs that are known to be true, with two
	// image names on each line. They are trusted first, and never rejected.
	KeepPairs string `json:"keep_pairs"`
	// RejectPairs names such a file of false pairs. They are rejected whatever
	// the other options say.
	RejectPairs string `json:"reject_pairs"`
	// Complete also writes the matches that tracks imply, where the pair's
	// geometry accepts them.
	Complete bool `json:"complete"`
	// ModelPath names a new folder for COLMAP sparse models, with 0/ for the
	// largest group of images. They are written in a dry run too.
	ModelPath string `json:"model_path"`
	// ReportPath names an HTML page to write.
	ReportPath string `json:"report"`
	// ImagePath is the folder of the photographs, for thumbnails in that page and
	// for the colours of the models' points.
	ImagePath string `json:"image_path"`
}

// CheckOptions are the options of Check. They mean what they do in SyncOptions.
type CheckOptions struct {
	DatabasePath string `json:"database_path"`
	NumThreads   int    `json:"num_threads"`
	ReportPath   string `json:"report"`
	ImagePath    string `json:"image_path"`
	// Lookalikes is "on" (the default), or "off" to count conflicts only, which is quicker.
	Lookalikes     string `json:"lookalikes"`
	CaptureOrder   string `json:"capture_order"`
	PositionPriors string `json:"position_priors"`
}

// RestoreOptions are the options of Restore.
type RestoreOptions struct {
	DatabasePath string `json:"database_path"`
	// Prefer settles the pairs that another program has worked on since Sync.
	// "both" (the default) leaves their rows and sets the originals aside in the
	// file, "original" puts the originals back, and "current" drops them.
	Prefer string `json:"prefer"`
}

// SolveOptions are the options of Solve.
type SolveOptions struct {
	SolverOptions
	// NumBest asks for that many of the best distinct solutions, and for the
	// vote over them.
	NumBest int `json:"num_best"`
	// ExportQUBO asks for the problem's QUBO.
	ExportQUBO bool `json:"export_qubo"`
}
