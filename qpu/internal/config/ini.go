package config

import (
	"fmt"
	"regexp"
	"strings"
)

const (
	defaultsSection = "defaults"
	// maxReferences bounds those that one value leads to, and so ends a cycle.
	maxReferences = 100
)

var (
	sectionLine = regexp.MustCompile(`^\[(.+)\]`)
	keyLine     = regexp.MustCompile(`^([\w.-][\w .-]*?)\s*([=:])\s*(.*)$`)
	// otherSetting matches Ocean's keys but those in variables.
	otherSetting = regexp.MustCompile(`^((cache|client|http_retry|leap|poll)_\w+|client|profile|(request|polling)_timeout|` +
		`permissive_ssl|connection_close|compress_qpu_problem_data)$`)
	reference = regexp.MustCompile(`%%|%\([^)]+\)s`)
)

// sections holds merged files in Python's INI dialect.
type sections struct {
	// profiles names the sections but the defaults, in the order met.
	profiles []string
	keys     map[string]map[string]string
}

// add merges in a file. INI libraries quote a bad line, which may hold the
// token; here an error gives its number.
func (s *sections) add(text string) error {
	var section map[string]string
	var key string
	var keyIndent int
	for i, raw := range strings.Split(text, "\n") {
		line := strings.TrimSpace(raw)
		if line == "" || line[0] == '#' || line[0] == ';' {
			continue
		}
		indent := len(raw) - len(strings.TrimLeft(raw, " \t"))
		indented := key != "" && indent > keyIndent
		header, pair := sectionLine.FindStringSubmatch(line), keyLine.FindStringSubmatch(line)
		switch {
		case indented && !isSetting(key) && pair != nil && isSetting(strings.ToLower(pair[1])):
			// Ocean would pass over this setting without a word, and might send the token elsewhere.
			return fmt.Errorf("line %d is indented, which to Ocean makes it part of the value above: remove the indentation", i+1)
		case indented && continues(key, section[key], line):
			section[key] = strings.TrimSpace(section[key] + "\n" + line)
		case header != nil:
			if s.keys[header[1]] == nil {
				s.keys[header[1]] = map[string]string{}
				s.profiles = append(s.profiles, header[1])
			}
			section, key = s.keys[header[1]], ""
		case pair == nil:
			return fmt.Errorf("line %d is neither [section] nor key = value", i+1)
		case section == nil:
			return fmt.Errorf("line %d comes before any section: put [%s] above it", i+1, defaultsSection)
		default:
			key, keyIndent = strings.ToLower(pair[1]), indent
			section[key] = pair[3]
		}
	}
	return nil
}

// continues reports whether a line that is indented below a key belongs to its
// value. In Ocean it always does. Here a key or a section that would only spoil
// a finished setting stands on its own.
func continues(key, value, line string) bool {
	unfinished := value == "" || strings.Count(value, "{") > strings.Count(value, "}")
	pair := keyLine.FindStringSubmatch(line)
	switch {
	case !isSetting(key):
		return true
	case pair != nil && key == "headers" && pair[2] == ":":
		return true
	case pair != nil:
		return unfinished && !isSetting(strings.ToLower(pair[1]))
	case sectionLine.MatchString(line):
		return unfinished && (key == "solver" && value != "" || key == "request_timeout")
	}
	return true
}

// isSetting reports whether a key means something to Ocean.
func isSetting(key string) bool { return variables[key] != "" || otherSetting.MatchString(key) }

// interpolate replaces each %(key)s in a value by that key's, and %% by %.
func interpolate(value string, keys map[string]string) (result string, ok bool) {
	references, ok := 0, true
	var expand func(match string) string
	expand = func(match string) string {
		if match == "%%" {
			return "%"
		}
		inner, found := keys[strings.ToLower(match[2:len(match)-2])]
		references++
		if !found || references > maxReferences {
			ok = false
			return ""
		}
		return reference.ReplaceAllStringFunc(inner, expand)
	}
	result = reference.ReplaceAllStringFunc(value, expand)
	return result, ok
}
