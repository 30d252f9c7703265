package background_test

import (
	"cmp"
	"testing"

	"github.com/qsync-sfm/qsync/internal/base/parallel"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/internal/stage/background"
	"github.com/qsync-sfm/qsync/internal/stage/cameras"
	"github.com/qsync-sfm/qsync/internal/synthetic"
)

type options = synthetic.Options

func find(t *testing.T, opts options) (*synthetic.Scene, *matchgraph.Graph, *background.Result) {
	t.Helper()
	opts.Noise, opts.WrongShare, opts.Mistakes = cmp.Or(opts.Noise, 0.3), 0.05, synthetic.OffCurve
	s := synthetic.New(opts)
	g := matchgraph.New(&s.Scene)
	stored, _ := cameras.Read(&s.Scene)
	r, err := background.Find(t.Context(), parallel.Runner{}, g, stored)
	if err != nil {
		t.Fatal(err)
	}
	return s, g, r
}

func TestFindTellsTheBackgroundFromWhatMoves(t *testing.T) {
	for name, opts := range map[string]options{
		"turntable":                     {Layout: synthetic.Turntable, Background: 600},
		"turntable, no prior":           {Layout: synthetic.Turntable, Background: 600, DefaultCamera: true},
		"turntable, a whole turn":       {Layout: synthetic.Turntable, Background: 100, Images: 20},
		"turntable, coarse keypoints":   {Layout: synthetic.Turntable, Background: 300, Noise: 1},
		"turntable that starts late":    {Layout: synthetic.Turntable, Background: 300, Stills: 2},
		"watermark":                     {Watermark: 30},
		"watermark in a drive":          {Layout: synthetic.Drive, Watermark: 30},
		"watermark from a tripod":       {Layout: synthetic.Rotation, Watermark: 30},
		"the mount of a 360° camera":    {Layout: synthetic.Room, Model: synthetic.Equirectangular, Background: 100},
		"the rim of a fisheye's helmet": {Layout: synthetic.Room, Model: synthetic.Fisheye, Focal: 460, Background: 100},
	} {
		s, g, r := find(t, opts)
		var fixed, found, moving, lost float64
		for p := range s.Pairs {
			pair := &s.Pairs[p]
			for _, match := range pair.Matches {
				held := 0.0
				if r.Holds(g.Nodes(pair, match)) {
					held = 1
				}
				if s.Correct(pair, match) {
					moving, lost = moving+1, lost+held
				} else if s.PointOf[pair.Image1][match[0]] == synthetic.Fixed {
					fixed, found = fixed+1, found+held
				}
			}
		}
		if !(found > 0.95*fixed) {
			t.Errorf("%s: %g of the background's %g matches are found", name, found, fixed)
		}
		if !(lost < 0.01*moving) {
			t.Errorf("%s: %g of the scene's %g matches are taken for background", name, lost, moving)
		}
	}
}

func TestOneMotionHasNoBackground(t *testing.T) {
	for name, opts := range map[string]options{
		"orbit":            {},
		"turntable":        {Layout: synthetic.Turntable},
		"still frames":     {Stills: 3},
		"nothing moves":    {Stills: 7},
		"tripod":           {Layout: synthetic.Rotation},
		"slow video":       {Layout: synthetic.Video},
		"drive":            {Layout: synthetic.Drive},
		"a car that waits": {Layout: synthetic.Drive, Stills: 4},
		"a large panorama": {Layout: synthetic.Cloud, Model: synthetic.Equirectangular, Width: 8000, Images: 16, Reach: 3},
	} {
		if _, _, r := find(t, opts); r.Still != nil {
			t.Errorf("%s: two motions are seen in %d pairs", name, r.Pairs)
		}
	}
}
