package sapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
)

// defaultFilter is that of Ocean's DWaveSampler.
const defaultFilter = `{"order_by": "-num_active_qubits"}`

// A filter selects and ranks solvers as Ocean's Client.get_solvers does.
type filter struct {
	conditions []condition
	// orderBy is the path of the attribute to sort by, if any, after a "-" to reverse the order.
	orderBy string
}

// A condition is one field of a filter, such as "num_qubits__gt": 5000.
type condition struct {
	key, path string
	// operator is empty where the feature decides it.
	operator string
	operand  any
}

// parseFilter reads NAME, NAME;graph_id=ID or one of Ocean's JSON filters.
func parseFilter(text string) (*filter, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		text = defaultFilter
	}
	fields := map[string]any{"online": true, "order_by": "avg_load"}
	if !strings.HasPrefix(text, "{") {
		key, operand := parseIdentity(text)
		fields[key] = operand
	} else if err := json.Unmarshal([]byte(text), &fields); err != nil {
		return nil, err
	}
	orderBy, named := fields["order_by"].(string)
	if !named && truthy(fields["order_by"]) {
		return nil, errors.New(`order_by must be a string such as "-num_active_qubits"`)
	}
	delete(fields, "order_by")
	f := &filter{orderBy: orderBy}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		c, steps := condition{key: key, operand: fields[key]}, strings.Split(key, "__")
		if last := len(steps) - 1; operators[steps[last]] != nil {
			c.operator, steps = steps[last], steps[:last]
		}
		if c.operator == "regex" {
			if _, err := compilePattern(c.operand); err != nil {
				return nil, fmt.Errorf("%q needs a pattern without lookarounds or backreferences: %q", key, err.Error())
			}
		}
		c.path = strings.Join(steps, ".")
		f.conditions = append(f.conditions, c)
	}
	return f, nil
}

// parseIdentity returns the field of a filter that a solver's id stands for.
func parseIdentity(id string) (key string, operand any) {
	decode := func(text string) string {
		if decoded, err := url.PathUnescape(text); err == nil {
			return decoded
		}
		return text
	}
	name, rest, versioned := strings.Cut(id, ";")
	if !versioned {
		return "name", decode(name)
	}
	version := map[string]any{}
	for part := range strings.SplitSeq(rest, ";") {
		field, value, _ := strings.Cut(part, "=")
		version[decode(field)] = decode(value)
	}
	return "identity", map[string]any{"name": decode(name), "version": version}
}

func (c condition) accepts(e *entry) bool {
	feature, operator := e.feature(c.path)
	if c.operator != "" {
		operator = c.operator
	}
	return operators[operator](feature, c.operand)
}

// apply returns the entries that meet every condition, best first. If none do,
// it names the condition that ruled out the last.
func (f *filter) apply(entries []*entry) (ranked []*entry, unmet string) {
	ranked = slices.Clone(entries)
	for _, c := range f.conditions {
		ranked = slices.DeleteFunc(ranked, func(e *entry) bool { return !c.accepts(e) })
		if len(ranked) == 0 {
			return nil, c.key
		}
	}
	path, reverse := strings.CutPrefix(f.orderBy, "-")
	keys := map[*entry]any{}
	for _, e := range ranked {
		keys[e] = e.attribute(path)
	}
	// Entries that lack the attribute go last, and so come first in reverse.
	slices.SortStableFunc(ranked, func(a, b *entry) int {
		if keys[a] == nil || keys[b] == nil {
			order, _ := compare(keys[a] == nil, keys[b] == nil)
			return order
		}
		order, _ := compare(keys[a], keys[b])
		return order
	})
	if reverse {
		slices.Reverse(ranked)
	}
	return ranked, ""
}
