package cli

import (
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/qsync-sfm/qsync/internal/frontend/demo"
	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
	"github.com/qsync-sfm/qsync/plugin"
)

// jsonNames returns the keys, at any depth, of a type's JSON.
func jsonNames(t reflect.Type) (names []string) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice:
		return jsonNames(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
				names = append(names, name)
			}
			names = append(names, jsonNames(field.Type)...)
		}
	}
	return names
}

func TestEveryOptionHasAFlag(t *testing.T) {
	root := (&app{}).rootCommand()
	for command, options := range map[string]any{
		"sync": plugin.SyncOptions{}, "check": plugin.CheckOptions{}, "restore": plugin.RestoreOptions{}, "solve": plugin.SolveOptions{},
	} {
		cmd, _, err := root.Find([]string{command})
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range jsonNames(reflect.TypeOf(options)) {
			if cmd.Flag(name) == nil {
				t.Errorf("%s lacks --%s", command, name)
			}
		}
	}
}

func TestHelpHasAValidExampleForEachCommand(t *testing.T) {
	root := (&app{}).rootCommand()
	for _, cmd := range root.Commands() {
		if help := typed(t, nil, cmd.Name()+" --help").stdout; !strings.Contains(cmd.Example, cmd.CommandPath()) || !strings.Contains(help, cmd.Example) {
			t.Errorf("%s has no example in\n%s", cmd.Name(), help)
		}
		if err := cmd.ParseFlags(strings.Fields(cmd.Example)); err != nil {
			t.Errorf("the example of %s: %v", cmd.Name(), err)
		}
	}
}

// tableKeys returns, for each heading of docs/cli.md and docs/json.md, the code words
// in the first column of the tables below it.
func tableKeys(t *testing.T) map[string][]string {
	t.Helper()
	var page []byte
	for _, name := range []string{"cli.md", "json.md"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", name))
		if err != nil {
			t.Fatal(err)
		}
		page = append(page, text...)
	}
	keys, heading, word := map[string][]string{}, "", regexp.MustCompile("`([\\w-]+)[^`]*`")
	for line := range strings.Lines(string(page)) {
		if strings.HasPrefix(line, "#") {
			heading = strings.Trim(line, "# \r\n")
		} else if cells := strings.Split(line, "|"); cells[0] == "" {
			for _, match := range word.FindAllStringSubmatch(cells[1], -1) {
				keys[heading] = append(keys[heading], match[1])
			}
		}
	}
	return keys
}

func TestManualListsEveryCommandFlagAndField(t *testing.T) {
	root := (&app{}).rootCommand()
	root.InitDefaultHelpFlag()
	root.InitDefaultVersionFlag()
	want := map[string][]string{
		"Fields of sync":      jsonNames(reflect.TypeFor[plugin.SyncReport]()),
		"Fields of check":     jsonNames(reflect.TypeFor[plugin.CheckReport]()),
		"Fields of restore":   jsonNames(reflect.TypeFor[plugin.RestoreReport]()),
		"Fields of solve":     jsonNames(reflect.TypeFor[plugin.Solution]()),
		"Fields of demo":      jsonNames(reflect.TypeFor[demo.Result]()),
		"Fields of a problem": jsonNames(reflect.TypeFor[plugin.Problem]()),
	}
	for _, cmd := range append(root.Commands(), root) {
		if cmd != root {
			want["Commands"] = append(want["Commands"], cmd.Name())
		}
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { want["Flags"] = append(want["Flags"], "--"+flag.Name) })
	}
	listed := tableKeys(t)
	// These tables describe objects that several commands print.
	elsewhere := map[string][]string{
		"Fields of sync":  slices.Concat(listed["Fields of a set of tracks"], listed["Fields of the survey"], listed["Fields of qpu"]),
		"Fields of check": slices.Concat(listed["Fields of a set of tracks"], listed["Fields of the survey"]),
		"Fields of solve": listed["Fields of qpu"],
		"Fields of demo":  want["Fields of sync"],
	}
	for _, heading := range slices.Sorted(maps.Keys(want)) {
		for _, name := range want[heading] {
			if !slices.Contains(listed[heading], name) && !slices.Contains(elsewhere[heading], name) {
				t.Errorf("the manual lacks %s under %q", name, heading)
			}
		}
		for _, name := range listed[heading] {
			if !slices.Contains(want[heading], name) {
				t.Errorf("the manual lists %s under %q, but there is none", name, heading)
			}
		}
	}
}
