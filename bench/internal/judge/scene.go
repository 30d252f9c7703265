package judge

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/colmapdb"
)

// A Scene is a database on the disk, with the files that say what is true of it.
type Scene struct {
	Name, Database string
	// Truth has the reference cameras, and FalsePairs names the pairs that they
	// contradict. Each is "" where the scene has none.
	Truth, FalsePairs string
	// labels gives each keypoint of a generated scene its point. It is "" for any other scene.
	labels string
}

// Open writes the database of a shared or a generated scene into a folder.
func Open(ctx context.Context, name, folder string) (Scene, error) {
	generate := generators[name]
	if generate != nil {
		return Generate(ctx, name, folder, generate)
	}
	s := Scene{Name: name, Database: filepath.Join(folder, name+".db"), Truth: Truth(name), FalsePairs: find(name + ".false.txt")}
	return s, Unpack(name, s.Database)
}

// Choose returns the scenes in a list that the user separated by commas. With an
// empty list it returns the shared ones, or without ../shared the generated
// ones, and then says what it skipped.
func Choose(list string, shared, generated []string) []string {
	switch {
	case list != "":
		return strings.Split(list, ",")
	case HasShared():
		return shared
	}
	Skip("the real scenes", NoShared+"; generated scenes take their place")
	return generated
}

// SharedScenes returns the names of all shared databases, folder by folder.
func SharedScenes() (names []string) {
	paths, _ := filepath.Glob(Shared("data/*/*.db.gz")) // the pattern is well formed
	for _, path := range paths {
		names = append(names, strings.TrimSuffix(filepath.Base(path), ".db.gz"))
	}
	return names
}

// GeneratedScenes returns the names of the scenes that need no data.
func GeneratedScenes() []string { return slices.Sorted(maps.Keys(generators)) }

func unknownScene(name string) error {
	return fmt.Errorf("found no scene %q in ../shared/data; check its name, or choose among %s", name, strings.Join(GeneratedScenes(), ", "))
}

// Read returns what a mapper would see in a database.
func Read(ctx context.Context, database string) (*colmapdb.Scene, error) {
	snapshot, err := colmapdb.Read(ctx, database, colmapdb.ReadOptions{})
	if err != nil {
		return nil, err
	}
	return &snapshot.Scene, snapshot.Close()
}
