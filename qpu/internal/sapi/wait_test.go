package sapi_test

import (
	"compress/zlib"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/qsync-sfm/qsync/qpu/internal/sapi"
)

// A fakeClock moves only when it is slept on.
type fakeClock struct{ elapsed atomic.Int64 }

func (c *fakeClock) age() time.Duration { return time.Duration(c.elapsed.Load()) }
func (c *fakeClock) Now() time.Time     { return time.Unix(0, c.elapsed.Load()) }

func (c *fakeClock) Sleep(ctx context.Context, d time.Duration) error {
	c.elapsed.Add(int64(max(d, 0)))
	return ctx.Err()
}

// A desk is a service on loopback that takes one job, and completes it at the first poll.
type desk struct {
	fakeClock
	// interfere sees each request by the name of its step, and reports whether it has replied.
	interfere        func(step string, w http.ResponseWriter) bool
	submits, cancels atomic.Int64
	submitted        atomic.Value
	notes            []string
}

func (d *desk) body() string { body, _ := d.submitted.Load().(string); return body }

func (d *desk) label() string {
	_, rest, _ := strings.Cut(d.body(), `"label":"`)
	label, _, _ := strings.Cut(rest, `"`)
	return label
}

func (d *desk) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	step, reply := "answer", `{"answer":`+documentedAnswer+`}`
	state := func(status string) string {
		return fmt.Sprintf(`[{"id":"job-7","status":%q,"label":%q}]`, status, d.label())
	}
	switch {
	case r.Method == http.MethodPost:
		d.submits.Add(1)
		if inflater, err := zlib.NewReader(r.Body); err == nil {
			body, _ := io.ReadAll(inflater)
			d.submitted.Store(string(body))
		}
		step, reply = "submit", state(sapi.Pending)
	case r.Method == http.MethodDelete:
		d.cancels.Add(1)
		step, reply = "cancel", state(sapi.Cancelled)
	case r.URL.Query().Has("label"):
		step, reply = "look-up", state(sapi.Pending)
	case r.URL.Query().Has("id"):
		step, reply = "poll", state(sapi.Completed)
	}
	if d.interfere == nil || !d.interfere(step, w) {
		_, _ = io.WriteString(w, reply)
	}
}

// run gives the desk its job, with Ocean's number of retries.
func (d *desk) run(t *testing.T, settings ...string) error {
	endpoint, _ := serve(t, d.ServeHTTP)
	client := connect(t, endpoint, append([]string{"http_retry_total", "10"}, settings...)...)
	client.UseClock(d)
	client.Waiting = func(note string) { d.notes = append(d.notes, note) }
	_, err := client.Run(t.Context(), []sapi.Job{{Solver: sapi.Identity{Name: "chip"}}})
	return err
}

// replying gives some steps a fixed reply: a status, or else a body.
func replying(replies object) func(string, http.ResponseWriter) bool {
	return func(step string, w http.ResponseWriter) bool {
		switch reply := replies[step].(type) {
		case int:
			w.WriteHeader(reply)
		case string:
			_, _ = io.WriteString(w, reply)
		case func():
			reply()
		}
		return replies[step] != nil
	}
}

func hangUp() { panic(http.ErrAbortHandler) }

const stillPending = `[{"id":"job-7","status":"PENDING"}]`

func TestAJobSurvivesAMinuteOfOutage(t *testing.T) {
	for name, c := range map[string]struct {
		replies object
		note    string
	}{
		"503 to polls":           {object{"poll": 503}, "HTTP 503"},
		"429 to polls":           {object{"poll": 429}, "HTTP 429"},
		"503 for the answer":     {object{"answer": 503}, "HTTP 503"},
		"503 from the submit on": {object{"submit": 503, "look-up": 503}, "HTTP 503"},
		"dropped connections":    {object{"poll": hangUp}, "cannot use the service"},
		"a queue":                {object{"poll": stillPending}, "1 queued, 0 running and 0 done"},
	} {
		t.Run(name, func(t *testing.T) {
			d := &desk{}
			d.interfere = func(step string, w http.ResponseWriter) bool {
				return d.age() < time.Minute && replying(c.replies)(step, w)
			}
			wantError(t, d.run(t), "")
			if d.age() < time.Minute {
				t.Errorf("the run ended after %v, within the outage", d.age())
			}
			if n := d.submits.Load(); n != 1 {
				t.Errorf("the job was submitted %d times", n)
			}
			if d.cancels.Load() != 0 {
				t.Error("the job was cancelled")
			}
			if len(d.notes) < 2 || len(d.notes) > 6 {
				t.Fatalf("want a few notes in a minute, got %q", d.notes)
			}
			if !strings.Contains(d.notes[0], c.note) {
				t.Errorf("the note %q lacks %q", d.notes[0], c.note)
			}
		})
	}
}

func TestAShortWaitGetsNoNote(t *testing.T) {
	d := &desk{}
	wantError(t, d.run(t), "")
	if len(d.notes) > 0 {
		t.Errorf("got %q", d.notes)
	}
}

func TestWaitsEnd(t *testing.T) {
	for name, c := range map[string]struct {
		replies      object
		timeout, err string
		after        time.Duration
	}{
		"in a queue":          {object{"poll": stillPending}, "20", "polling_timeout of 20s", 20 * time.Second},
		"in an outage":        {object{"poll": 503}, "3600", "polling_timeout of 1h", time.Hour},
		"with no service":     {object{"poll": hangUp}, "None", "cannot use the service", 10 * time.Minute},
		"with no job in view": {object{"submit": 503, "look-up": 503}, "None", "may be running", 10 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			d := &desk{interfere: replying(c.replies)}
			wantError(t, d.run(t, "polling_timeout", c.timeout), c.err)
			if d.age() < c.after || d.age() > c.after+time.Minute {
				t.Errorf("gave up after %v, want %v", d.age(), c.after)
			}
		})
	}
}

func TestOddStatusesKeepTheirJobs(t *testing.T) {
	const odd = `[{"id":"job-7","status":"%s","solver":"chip","label":null,"submitted_on":5,"error_code":null,"answer":null}]`
	d := &desk{interfere: replying(object{
		"submit": fmt.Sprintf(odd, sapi.Pending), "poll": fmt.Sprintf(odd, sapi.Completed), "look-up": "[]",
		"answer": `{"solver":"chip","answer":` + documentedAnswer + `}`,
	})}
	wantError(t, d.run(t), "")
}

func TestAnErrorAccountsForTheJob(t *testing.T) {
	const failed = `[{"id":"job-7","status":"FAILED","error_message":"Too warm"}]`
	for name, c := range map[string]struct {
		replies    object
		want       []string
		chargeable bool
	}{
		"failed":         {object{"poll": failed}, []string{`"Too warm" (id job-7, label "LABEL")`, "waited 0.0 s"}, true},
		"refused":        {object{"submit": `[{"error_code":403,"error_msg":"No quota"}]`}, []string{`(label "LABEL")`}, false},
		"bad answer":     {object{"answer": `{"answer":7}`}, []string{`(id job-7, label "LABEL")`, "service keeps: job-7"}, true},
		"unknown state":  {object{"poll": `[{"id":"job-7","status":{}}]`}, []string{"unknown state", "; cancelled: job-7"}, false},
		"garbled poll":   {object{"poll": "<html>"}, []string{"malformed list of jobs", "; cancelled: job-7"}, false},
		"cancel refused": {object{"poll": "<html>", "cancel": 403}, []string{"perhaps still running: job-7"}, true},
		"cancel begun":   {object{"poll": "<html>", "cancel": `[{"error_code":202}]`}, []string{"perhaps still running: job-7"}, true},
		"all garbled":    {object{"submit": "<html>", "look-up": "<html>"}, []string{`jobs labelled "BATCH" may be running`}, true},
	} {
		t.Run(name, func(t *testing.T) {
			d := &desk{interfere: replying(c.replies)}
			err := d.run(t)
			for _, want := range c.want {
				wantError(t, err, strings.NewReplacer("LABEL", d.label(), "BATCH", strings.TrimSuffix(d.label(), " 1")).Replace(want))
			}
			if failure, ok := errors.AsType[*sapi.RunError](err); !ok || !slices.Equal(failure.Chargeable, []bool{c.chargeable}) {
				t.Errorf("want a job for which chargeable is %v, got %#v", c.chargeable, err)
			}
		})
	}
}

func TestNoEmptyGraphIDIsSent(t *testing.T) {
	d := &desk{}
	wantError(t, d.run(t), "")
	if !strings.Contains(d.body(), `"solver":{"name":"chip"}`) {
		t.Errorf("submitted %s", d.body())
	}
}

// The reply takes twice request_timeout in all, and is never silent for more than a twentieth of it.
func TestRequestTimeoutBoundsEachWaitForData(t *testing.T) {
	t.Parallel()
	const timeout = time.Second
	endpoint, _ := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		for range 40 {
			_, _ = io.WriteString(w, " ")
			_ = http.NewResponseController(w).Flush()
			time.Sleep(timeout / 20)
		}
		_, _ = io.WriteString(w, "[]")
	})
	_, err := connect(t, endpoint, "request_timeout", fmt.Sprint(timeout.Seconds())).Chip(t.Context())
	wantError(t, err, "offers this token no online")
}
