package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/internal/base/textfile"
)

// mappers are COLMAP's commands that build a model from a database.
var mappers = []string{"mapper", "global_mapper", "hierarchical_mapper", "pose_prior_mapper"}

// mappedDatabase returns the path of the database that COLMAP maps when it gets
// these arguments, or "" if it maps none.
func mappedDatabase(args []string) (string, error) {
	if len(args) == 0 || !slices.Contains(mappers, args[0]) {
		return "", nil
	}
	var database, project string
	for rest := args[1:]; len(rest) > 0 && rest[0] != "--"; {
		option, value, attached := strings.Cut(rest[0], "=")
		rest = rest[1:]
		if option == "-h" || abbreviates(option, "--help") {
			return "", nil
		}
		// Every other option of COLMAP's takes one value.
		if strings.HasPrefix(option, "--") && !attached && len(rest) > 0 {
			value, rest = rest[0], rest[1:]
		}
		switch {
		case abbreviates(option, "--database_path"):
			database = value
		case abbreviates(option, "--project_path"):
			project = value
		}
	}
	// Given a project file, COLMAP ignores its other arguments.
	if project != "" {
		return projectDatabase(project)
	}
	return database, nil
}

// abbreviates tells whether an option is the name or its start, which COLMAP accepts too.
func abbreviates(option, name string) bool {
	return len(option) > len("--") && strings.HasPrefix(name, option)
}

// projectDatabase reads database_path from a project file by the rules of
// Boost.Program_options, as COLMAP does: "#" starts a comment anywhere, quotes
// belong to the value, and a relative path starts at the working folder.
func projectDatabase(path string) (string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("cannot read the project file: %w", err)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		text = string(data) // COLMAP takes the bytes of any encoding as they are.
	}
	const blanks = " \t\r\n"
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		key, value, _ := strings.Cut(line, "=")
		key, value = strings.Trim(key, blanks), strings.Trim(value, blanks)
		if strings.HasPrefix(key, "[") {
			break
		}
		if key == "database_path" && value != "" {
			return value, nil
		}
	}
	return "", fmt.Errorf("%s has no database_path above its first [section]", shell.Quote(path))
}
