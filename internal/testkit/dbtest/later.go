package dbtest

import (
	"fmt"
	"strings"
)

// The scripts here change a file as COLMAP and other programs do after a sync.

// VerifyAgain verifies every pair's raw matches anew, as COLMAP's matchers do
// once the verified rows are deleted. They store a raw row of under 15 matches
// as empty. Of any other, the match at the given place is the outlier.
func VerifyAgain(outlier int) string {
	return `UPDATE matches SET rows = 0, data = NULL WHERE rows < 15;
		REPLACE INTO two_view_geometries (pair_id, rows, cols, config) SELECT pair_id, 0, 2, 0 FROM matches;` +
		verifyRaw(outlier, "TRUE")
}

// RunVerifier does the same as geometric_verifier, which passes over empty raw rows.
func RunVerifier(outlier int) string {
	return "DELETE FROM two_view_geometries;" + verifyRaw(outlier, "TRUE")
}

// Calibrate rebuilds the verified rows that have matches from the raw ones, as
// view_graph_calibrator and rig verification do.
func Calibrate(outlier int) string {
	return verifyRaw(outlier, "pair_id IN (SELECT pair_id FROM two_view_geometries WHERE rows > 0)")
}

func verifyRaw(outlier int, filter string) string {
	return fmt.Sprintf(`REPLACE INTO two_view_geometries (pair_id, rows, cols, data, config, E)
		SELECT pair_id, rows - 1, 2, unhex(hex(substr(data, 1, 8 * (%[1]d %% rows))) || hex(substr(data, 8 * (%[1]d %% rows) + 9))),
			2, unhex(hex(zeroblob(70)) || 'f03f') FROM matches WHERE rows > 0 AND %[2]s;`, outlier, filter)
}

// MatchNothing stores what COLMAP's matchers do for a pair with under 15 matches.
func MatchNothing(pair int64) string {
	return fmt.Sprintf(`REPLACE INTO matches VALUES (%[1]d, 0, 2, NULL);
		REPLACE INTO two_view_geometries (pair_id, rows, cols, config) VALUES (%[1]d, 0, 2, 0);`, pair)
}

// AppendKeypoints adds two keypoints to each image, as a second detector does.
const AppendKeypoints = "UPDATE keypoints SET rows = rows + 2, data = unhex(hex(data) || hex(substr(data, 1, 8 * cols)));"

// MoveKeypoints changes an image's keypoints, and leaves their number.
func MoveKeypoints(image int64) string {
	return fmt.Sprintf("UPDATE keypoints SET data = unhex(hex(substr(data, 5)) || hex(substr(data, 1, 4))) WHERE image_id = %d;", image)
}

// InBoth repeats a statement for both tables of matches, which it calls TABLE.
func InBoth(statement string) string {
	return strings.ReplaceAll(statement, "TABLE", "matches") + ";" + strings.ReplaceAll(statement, "TABLE", "two_view_geometries") + ";"
}
