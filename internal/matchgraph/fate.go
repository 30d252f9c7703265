package matchgraph

// A Fate tells whether a match was kept, and if not, why.
type Fate uint8

// The fates of a match.
const (
	// Kept matches join two keypoints of one track.
	Kept Fate = iota
	// Repeated matches say again what an earlier match of the pair says.
	Repeated
	// Conflicting matches lost to the other matches of their tracks.
	Conflicting
	// OffEpipolar matches miss their epipolar line.
	OffEpipolar
	// Incoherent matches move unlike their neighbours.
	Incoherent
	// Untrusted matches belong to a pair that the other pairs contradict.
	Untrusted
)
