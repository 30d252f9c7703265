package pipeline_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestStagesThatComputeImportNoGRPCSQLiteOrHTML(t *testing.T) {
	// All other packages that these stages use are among their dependencies.
	stages := []string{"background", "coherence", "cameras", "calibration", "twoview", "model", "viewgraph", "depth", "evidence", "tracks", "outcome", "diagnosis", "triangulation"}
	cmd := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`)
	for _, stage := range stages {
		cmd.Args = append(cmd.Args, "../stage/"+stage)
	}
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v", cmd.Args, err)
	}
	for line := range strings.Lines(string(out)) {
		importer, imports, _ := strings.Cut(line, " ")
		for _, banned := range []string{"grpc", "protobuf", "sqlite", "database/sql", "html/template"} {
			if strings.Contains(imports, banned) && !strings.Contains(importer, banned) {
				t.Errorf("%s imports %s", importer, banned)
			}
		}
	}
}
