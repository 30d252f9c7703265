package sapi

import (
	"encoding/json"
	"fmt"
	"regexp"
)

// validID accepts the job ids that can stand in a path or a list.
var validID = regexp.MustCompile(`^[\w-]{1,128}$`)

// A jobState is what a client needs of a Status. Any JSON value decodes as one,
// so that no odd field can cost the id of a job that is being paid for.
type jobState struct {
	// id is empty unless it is valid.
	id, status, label string
	// refusal is the error code of a job that the service did not take, or does not know.
	refusal string
	// reason explains a refusal or a failure.
	reason string
	answer json.RawMessage
}

func (s *jobState) UnmarshalJSON(data []byte) error {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(data, &fields) // What is no object has no fields.
	text := func(name string) string {
		var value string
		if json.Unmarshal(fields[name], &value) != nil {
			return string(fields[name])
		}
		return value
	}
	*s = jobState{status: text("status"), label: text("label"), reason: text("error_msg") + text("error_message")}
	if id := text("id"); validID.MatchString(id) {
		s.id = id
	}
	var code int
	_ = json.Unmarshal(fields["error_code"], &code)
	if code != 0 || text("error_msg") != "" {
		s.refusal = fmt.Sprint(code)
	}
	if answer := fields["answer"]; string(answer) != "null" {
		s.answer = answer
	}
	return nil
}

// final reports whether the job will change no more.
func (s *jobState) final() bool { return (&Status{Status: s.status}).Final() }

// problem says what the service did that rules out an answer, or nothing.
func (s *jobState) problem() string {
	switch {
	case s.refusal != "":
		return "refused a job with error " + s.refusal
	case s.status == Failed:
		return "reports that a job failed"
	case s.status == Cancelled:
		return "reports that a job was cancelled"
	case s.status != Pending && s.status != InProgress && s.status != Completed:
		return "reports a job in an unknown state"
	}
	return ""
}
