package backend

import (
	"context"
	"fmt"

	"github.com/qsync-sfm/qsync/plugin"
	"github.com/qsync-sfm/qsync/qubo"
)

func newQPU(context.Context, plugin.SolverOptions, Use, qubo.Backend) (qubo.Backend, func() *plugin.QPUReport, error) {
	return nil, nil, fmt.Errorf("%w: this build has no D-Wave client", plugin.ErrBackend)
}
