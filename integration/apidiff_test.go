package integration

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/qsync-sfm/qsync/internal/testkit/dbtest"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

var (
	changedType       = regexp.MustCompile(`^- \./([\w/]+)\.\S+: changed from (.+) to (.+)$`)
	internalQualifier = regexp.MustCompile(`(` + regexp.QuoteMeta(modulePath) + `/(?:\w+/)*internal/[\w/]+)\.`)
	removedName       = regexp.MustCompile(`^- \w+: removed$`)
)

// incompatibleChanges returns what apidiff finds between two versions of the module.
//
// apidiff cannot follow a type that is exported through an alias, once it moves
// to another package. It then reports a change to a type of the same name. Such a
// report is replaced by a comparison of the two packages that declare the type.
func incompatibleChanges(t *testing.T, oldSource, newSource string) (changes []string) {
	t.Helper()
	program := filepath.Join(testenv.Root(), ".tools", "apidiff")
	if _, err := os.Stat(program); err != nil {
		testenv.Missing(t, "needs .tools/apidiff; .ci/setup installs it")
	}
	compare := func(oldName, name string, flags ...string) []string {
		exported := filepath.Join(t.TempDir(), "api")
		mustRun(t, commandIn(t, oldSource, nil, program, slices.Concat(flags, []string{"-w", exported, oldName})...))
		flags = append(flags, "-incompatible", "-allow-internal="+strconv.FormatBool(oldName != name), exported, name)
		return strings.FieldsFunc(mustRun(t, commandIn(t, newSource, nil, program, flags...)), func(r rune) bool { return r == '\n' })
	}
	moves := map[[2]string]bool{}
	for _, line := range compare(modulePath, modulePath, "-m") {
		change := changedType.FindStringSubmatch(line)
		if change == nil || internalQualifier.ReplaceAllString(change[2], "") != internalQualifier.ReplaceAllString(change[3], "") {
			changes = append(changes, line)
			continue
		}
		// A signature may spell the alias on both sides; the alias then has a report of its own.
		exporter := modulePath + "/" + change[1]
		from, to := cmp.Or(internalPackage(change[2]), exporter), cmp.Or(internalPackage(change[3]), exporter)
		if from != to {
			moves[[2]string{from, to}] = true
		}
	}
	for move := range moves {
		// A name that users could reach and that is gone was reported above.
		changes = append(changes, slices.DeleteFunc(compare(move[0], move[1]), removedName.MatchString)...)
	}
	return changes
}

// internalPackage returns the internal package that a type's spelling names, or "".
func internalPackage(spelling string) string {
	if match := internalQualifier.FindStringSubmatch(spelling); match != nil {
		return match[1]
	}
	return ""
}

func TestAPIComparisonFollowsMovedTypesAndFindsTheirBreaks(t *testing.T) {
	t.Parallel()
	const (
		types  = "type Kind int\nconst Planar Kind = 4\ntype Image struct{ ID int; Name string }\nfunc (Image) Print() {}\n"
		broken = "type Kind int\nconst Planar Kind = 5\ntype Image struct{ ID int64 }\n"
	)
	// module returns a folder whose package db exports the types, which the given package declares.
	module := func(declaring, declarations, function string) string {
		files := fstest.MapFS{
			"go.mod":                {Data: []byte("module " + modulePath + "\ngo 1.26\n")},
			"db/load.go":            {Data: []byte("package db\n" + function)},
			declaring + "/types.go": {Data: []byte("package " + filepath.Base(declaring) + "\n" + declarations)},
		}
		if declaring != "db" {
			files["db/aliases.go"] = &fstest.MapFile{Data: []byte(`package db; import "` + modulePath + "/" + declaring + `"
type (Kind = scene.Kind; Image = scene.Image); const Planar = scene.Planar`)}
		}
		folder := t.TempDir()
		dbtest.Must(t, os.CopyFS(folder, files))
		return folder
	}
	same := module("internal/sfm/scene", types, "func Load(*Image) {}")
	different := module("internal/sfm/scene", broken, "func Load(Image) {}")
	for _, declaring := range []string{"db", "internal/scene"} {
		old := module(declaring, types, "func Load(*Image) {}")
		if changes := incompatibleChanges(t, old, same); len(changes) > 0 {
			t.Errorf("moving the types from %s counts as a break: %q", declaring, changes)
		}
		requirePhrases(t, strings.Join(incompatibleChanges(t, old, different), "\n"),
			"Image.ID: changed", "Image.Name: removed", "Image.Print: removed", "Planar: value changed", "Load: changed")
	}
}
