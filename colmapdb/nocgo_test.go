package colmapdb_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestWithoutCgo(t *testing.T) {
	if testing.Short() {
		t.Skip("compiles the package again")
	}
	t.Parallel()
	cmd := exec.CommandContext(t.Context(), "go", "test", "-vet=off", "-run", "^Example$", ".")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(out), "built without cgo") {
		t.Errorf("the example ended with %v:\n%s", err, out)
	}
}
