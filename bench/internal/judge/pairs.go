package judge

import (
	"context"
	"os"
	"strings"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

// Pairs counts those that the mapper would read.
type Pairs struct{ False, Other int }

// CountPairs tells how many of a database's pairs are in a file that has two names on each line.
func CountPairs(ctx context.Context, database, list string) (count Pairs, _ error) {
	text, err := os.ReadFile(list)
	if err != nil {
		return count, err
	}
	listed := map[string]bool{}
	for line := range strings.Lines(string(text)) {
		listed[strings.TrimSpace(line)] = true
	}
	content, err := Read(ctx, database)
	if err != nil {
		return count, err
	}
	for _, pair := range content.Pairs {
		first, second := content.Images[pair.Image1].Name, content.Images[pair.Image2].Name
		switch {
		case len(pair.Matches) < scene.MinInliers:
		case listed[first+" "+second] || listed[second+" "+first]:
			count.False++
		default:
			count.Other++
		}
	}
	return count, nil
}
