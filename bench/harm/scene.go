package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/qsync-sfm/qsync/bench/internal/judge"
)

// A scene is an untouched database, with a synchronized copy and what that cost.
type scene struct {
	judge.Scene
	images       int
	synchronized string
	sync         judge.Cost
}

// prepare opens a scene and synchronizes a copy in place.
func prepare(ctx context.Context, name, folder string) (*scene, error) {
	untouched, err := judge.Open(ctx, name, folder)
	s := &scene{Scene: untouched, synchronized: filepath.Join(folder, name+".synchronized.db")}
	if err != nil || *cacheOnly {
		return s, err
	}
	content, err := judge.Read(ctx, s.Database)
	if err != nil {
		return nil, err
	}
	s.images = len(content.Images)
	if err := judge.Copy(s.Database, s.synchronized); err != nil {
		return nil, err
	}
	s.sync, err = judge.Run(ctx, *binary, append([]string{"sync", "--database_path", s.synchronized}, flag.Args()...)...)
	if err == nil && *stored {
		err = s.putGeometryBack(ctx)
	}
	return s, err
}

// putGeometryBack needs the program sqlite3, and the columns of COLMAP 3.7 or later.
func (s *scene) putGeometryBack(ctx context.Context) error {
	const columns = "config, F, E, H, qvec, tvec"
	cmd := exec.CommandContext(ctx, "sqlite3", s.synchronized, "ATTACH '"+strings.ReplaceAll(s.Database, "'", "''")+"' AS untouched; "+
		"UPDATE two_view_geometries AS own SET ("+columns+") = (SELECT "+columns+" FROM untouched.two_view_geometries WHERE pair_id = own.pair_id) WHERE rows >= 15")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("putting back the geometry of %s: %w\n%s", s.Name, err, out)
	}
	return nil
}

func (s *scene) reconstruct(ctx context.Context, database, mapper string, seed int) (judge.Model, error) {
	m, err := s.Reconstruct(ctx, database, judge.Mapping{Mapper: mapper, Seed: seed})
	if err != nil {
		return m, fmt.Errorf("%s: %w", filepath.Base(database), err)
	}
	fmt.Fprintf(os.Stderr, "%s, %s, seed %d: %d images, %d points of 3+ views, centre error %.1f, %.1f s of CPU\n",
		filepath.Base(database), mapper, seed, m.Registered, m.LongPoints, m.CentreError, m.CPU)
	return m, nil
}

// untouchedModel is reconstruct for the untouched database, through the cache if there is one.
func (s *scene) untouchedModel(ctx context.Context, mapper string, seed int) (m judge.Model, err error) {
	if *cache == "" {
		return s.reconstruct(ctx, s.Database, mapper, seed)
	}
	path := filepath.Join(*cache, fmt.Sprintf("%s.%s.%d.json", s.Name, mapper, seed))
	// A file that is absent or cut short is made anew.
	if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &m) == nil {
		return m, nil
	}
	if m, err = s.reconstruct(ctx, s.Database, mapper, seed); err != nil {
		return m, err
	}
	data, err := json.Marshal(m)
	if err != nil {
		return m, err
	}
	return m, errors.Join(os.MkdirAll(*cache, 0o755), os.WriteFile(path, append(data, '\n'), 0o644))
}
