package pipeline

import (
	"sync"
	"time"

	"github.com/qsync-sfm/qsync/plugin"
)

// A stopwatch times the stages of a call, and passes on their progress.
type stopwatch struct {
	listener func(plugin.Progress)
	mutex    sync.Mutex
	stages   []plugin.StageTime
	began    time.Time
}

// begin ends the running stage, and returns the next one's progress function,
// which any thread may call.
func (s *stopwatch) begin(stage string) func(done, total int64) {
	s.stop()
	s.stages, s.began = append(s.stages, plugin.StageTime{Name: stage}), time.Now()
	var furthest int64
	progress := func(done, total int64) {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		if s.listener != nil && done >= furthest {
			furthest = done
			s.listener(plugin.Progress{Stage: stage, Done: done, Total: total})
		}
	}
	progress(0, 0)
	return progress
}

// stop ends the running stage, and returns the times of all.
func (s *stopwatch) stop() []plugin.StageTime {
	if len(s.stages) > 0 {
		s.stages[len(s.stages)-1].Seconds = time.Since(s.began).Seconds()
	}
	return s.stages
}
