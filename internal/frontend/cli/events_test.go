package cli

import (
	"errors"
	"fmt"
	"testing"

	"github.com/qsync-sfm/qsync/plugin"
)

func TestEventsTellProgressAndWarnings(t *testing.T) {
	engine := &scripted{sync: plugin.SyncReport{Warnings: []string{"two\nlines"}}}
	const want = `{"progress":{"stage":"read","done":0,"total":0}}
{"progress":{"stage":"anneal","done":0,"total":0}}
{"progress":{"stage":"anneal","done":0,"total":0}}
{"warning":"two\nlines"}
`
	if got := typed(t, engine, "sync --events --database_path a").stderr; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestEventsNameTheKindOfAnError(t *testing.T) {
	for kind, err := range map[string]error{
		"invalid_options": plugin.ErrInvalidOptions, "bad_input": plugin.ErrBadInput, "locked": plugin.ErrLocked,
		"changed": plugin.ErrChanged, "write": plugin.ErrWrite, "backend": plugin.ErrBackend, "other": errors.New("odd"),
	} {
		engine := &scripted{err: fmt.Errorf("a: %w", err)}
		want := fmt.Sprintf(`{"error":{"kind":%q,"message":"a: %s"}}`+"\n", kind, err)
		if got := typed(t, engine, "sync --events --quiet --database_path a").stderr; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
