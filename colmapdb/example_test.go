package colmapdb_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/qsync-sfm/qsync/colmapdb"
)

// This removes a match from a database, and then undoes that.
func Example() {
	ctx := context.Background()
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "database.db")

	keypoints := []colmapdb.Keypoint{{X: 10, Y: 20}, {X: 30, Y: 40}}
	err = colmapdb.Create(ctx, path, &colmapdb.Scene{
		Cameras:  []colmapdb.Camera{{ID: 1, Width: 64, Height: 48, Params: []float64{70, 32, 24}}},
		Images:   []colmapdb.Image{{ID: 1, Name: "a.jpg", Keypoints: keypoints}, {ID: 2, Name: "b.jpg", Keypoints: keypoints}},
		Pairs:    []colmapdb.Pair{{Image1: 0, Image2: 1, Matches: []colmapdb.Match{{0, 0}, {1, 1}, {1, 0}}}},
		Verified: true,
	})
	if err != nil {
		log.Fatal(err)
	}

	snapshot, err := colmapdb.Read(ctx, path, colmapdb.ReadOptions{Original: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("matches:", snapshot.Pairs[0].Matches)
	err = snapshot.Write(ctx, colmapdb.WriteOptions{}, func(pair int, buf []colmapdb.Match) []colmapdb.Match {
		return append(buf, snapshot.Pairs[pair].Matches[:2]...)
	})
	if err != nil {
		log.Fatal(err)
	}

	restored, err := colmapdb.Restore(ctx, path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("pairs restored:", restored.Pairs)
	// Output:
	// matches: [[0 0] [1 1] [1 0]]
	// pairs restored: 1
}
