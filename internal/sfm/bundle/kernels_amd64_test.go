//go:build !purego

package bundle_test

import (
	"reflect"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/bundle"
	"github.com/qsync-sfm/qsync/internal/testkit/bundletest"
)

func TestAVX2GivesTheBitsOfThePortableCode(t *testing.T) {
	if !*bundle.HasAVX2 {
		t.Skip("this processor has no AVX2")
	}
	defer func() { *bundle.HasAVX2 = true }()
	for name, generate := range kinds {
		start := bundletest.Disturb(generate(bundletest.Options{Images: 24, PointsPerView: 400, Noise: 1, OutlierShare: 0.05}), 3)
		var results [2][]any
		for i := range results {
			*bundle.HasAVX2 = i == 0
			p := bundletest.Clone(start)
			new(bundle.Adjuster).Adjust(t.Context(), p, bundle.Options{MaxIterations: 2, Threads: 3})
			iterative, _ := bundle.Iterate(t.Context(), start, 1e-3, true)
			results[i] = []any{p, iterative}
		}
		if !reflect.DeepEqual(results[0], results[1]) {
			t.Errorf("%s: the two versions differ", name)
		}
	}
}
