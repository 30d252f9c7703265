package plugin

import (
	"context"
	"slices"
	"sync"
	"time"
)

// relayPause is the least time between two rounds of updates.
const relayPause = 20 * time.Millisecond

// relayProgress runs work, and meanwhile passes its progress to deliver on the
// caller's goroutine. The work never waits for deliver: of the updates that
// queue up, only each stage's latest is kept. None is delivered once ctx ends.
func relayProgress(ctx context.Context, deliver func(Progress), work func(post func(Progress))) {
	if deliver == nil {
		work(func(Progress) {})
		return
	}
	var queue progressQueue
	done := whenDone(func() { work(queue.post) })
	ticker := time.NewTicker(relayPause)
	defer ticker.Stop()
	for working := true; working; {
		select {
		case <-done:
			working = false
		case <-ticker.C:
		}
		for _, update := range queue.take() {
			if ctx.Err() == nil {
				deliver(update)
			}
		}
	}
}

// A progressQueue holds the latest update of each stage, oldest first.
type progressQueue struct {
	mutex   sync.Mutex
	updates []Progress
}

func (q *progressQueue) post(update Progress) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.updates = slices.DeleteFunc(q.updates, func(old Progress) bool { return old.Stage == update.Stage })
	q.updates = append(q.updates, update)
}

func (q *progressQueue) take() []Progress {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	updates := q.updates
	q.updates = nil
	return updates
}
