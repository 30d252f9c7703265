package sapi

import (
	"bytes"
	"compress/zlib"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"
)

// BatchSize is the number of jobs that should go in one call of Run.
const BatchSize = 20

// Run submits jobs in one request, under labels of its own, and returns their
// samples. If one fails or ctx ends, it cancels those that have not finished,
// and returns a *RunError.
func (c *Client) Run(ctx context.Context, jobs []Job) ([]*Samples, error) {
	b := &batch{client: c, label: "qsync " + rand.Text(), jobs: make([]jobState, len(jobs)), began: c.clock.Now()}
	samples, err := b.run(ctx, jobs)
	if err != nil {
		return nil, b.abandon(ctx, err)
	}
	return samples, nil
}

// A batch follows the jobs of one submit.
type batch struct {
	client *Client
	// label is unique, and begins the label of each job.
	label string
	jobs  []jobState
	// inDoubt means that the service may hold jobs whose ids are not known.
	inDoubt bool
	began   time.Time
	// nextNote is the age of the batch before which Client.Waiting is not called again.
	nextNote time.Duration
}

func (b *batch) run(ctx context.Context, jobs []Job) (samples []*Samples, err error) {
	if err := b.submit(ctx, jobs); err != nil {
		return nil, err
	}
	if err := b.wait(ctx); err != nil {
		return nil, err
	}
	samples = make([]*Samples, len(jobs))
	for i := range jobs {
		samples[i], err = b.answer(ctx, i)
		if err != nil {
			return nil, fmt.Errorf("%w (%s)", err, b.name(i))
		}
	}
	return samples, nil
}

func (b *batch) jobLabel(i int) string { return fmt.Sprintf("%s %d", b.label, i+1) }

// name identifies a job as Leap's dashboard does.
func (b *batch) name(i int) string {
	if b.jobs[i].id == "" {
		return fmt.Sprintf("label %q", b.jobLabel(i))
	}
	return fmt.Sprintf("id %s, label %q", b.client.redact(b.jobs[i].id), b.jobLabel(i))
}

// submit sends the jobs once. The service cannot tell a repeated job from a
// new one and would charge for both, so after a lost reply they are looked up.
func (b *batch) submit(ctx context.Context, jobs []Job) error {
	jobs = slices.Clone(jobs)
	for i := range jobs {
		jobs[i].Label = b.jobLabel(i)
	}
	var packed bytes.Buffer
	deflater, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed) // The level is valid.
	if err := errors.Join(json.NewEncoder(deflater).Encode(jobs), deflater.Close()); err != nil {
		return err
	}
	body, err := b.client.call(ctx, request{method: http.MethodPost, path: "problems/", kind: ProblemsKind, body: packed.Bytes()})
	if err == nil {
		err = b.accept(body)
		if err != nil {
			err = fmt.Errorf("%w: %w", errUnknownFate, b.client.malformed("reply to a submit", err))
		}
	}
	if !errors.Is(err, errUnknownFate) {
		return err
	}
	b.inDoubt = true
	for attempt := 0; b.inDoubt && attempt <= b.client.config.Retries; attempt++ {
		if b.client.clock.Sleep(ctx, backoff(attempt)) != nil || b.lookUp(ctx, b.persist) != nil {
			break
		}
	}
	if b.inDoubt {
		return fmt.Errorf("submitting got %w; the jobs were not all found, and were not sent again lest they be charged twice", err)
	}
	return nil
}

// accept takes the reply to the submit, whose items match the jobs by position.
func (b *batch) accept(body []byte) error {
	states, err := DecodeList[jobState](body)
	if err != nil {
		return err
	}
	if len(states) != len(b.jobs) {
		return fmt.Errorf("%d items for %d jobs", len(states), len(b.jobs))
	}
	b.jobs = states
	if slices.ContainsFunc(states, jobState.unaccounted) {
		return errors.New("a job has no usable id")
	}
	return nil
}

// unaccounted reports whether the service may hold the job under an unknown id.
func (s jobState) unaccounted() bool { return s.id == "" && s.refusal == "" }

// A caller makes a request and returns the body of its reply: Client.call, or batch.persist.
type caller func(context.Context, request) ([]byte, error)

// lookUp finds the jobs by their labels.
func (b *batch) lookUp(ctx context.Context, call caller) error {
	found, err := b.list(ctx, call, url.Values{"label": {b.label}})
	if err != nil {
		return err
	}
	for i := range b.jobs {
		if k := slices.IndexFunc(found, func(s jobState) bool { return s.label == b.jobLabel(i) && s.id != "" }); k >= 0 {
			b.jobs[i] = found[k]
		}
	}
	b.inDoubt = slices.ContainsFunc(b.jobs, jobState.unaccounted)
	return nil
}

func (b *batch) list(ctx context.Context, call caller, query url.Values) ([]jobState, error) {
	body, err := call(ctx, request{method: http.MethodGet, path: "problems/", query: query, kind: ProblemsKind})
	if err != nil {
		return nil, err
	}
	states, err := DecodeList[jobState](body)
	if err != nil {
		return nil, b.client.malformed("list of jobs", err)
	}
	return states, nil
}

// ids returns those of the jobs that have one and are wanted.
func (b *batch) ids(wanted func(*jobState) bool) []string {
	var ids []string
	for i := range b.jobs {
		if s := &b.jobs[i]; s.id != "" && wanted(s) {
			ids = append(ids, s.id)
		}
	}
	return ids
}

func (b *batch) unfinished() []string { return b.ids(func(s *jobState) bool { return !s.final() }) }

func (b *batch) withStatus(status string) []string {
	return b.ids(func(s *jobState) bool { return s.status == status })
}

// answer decodes the answer of a completed job, and fetches it if need be.
func (b *batch) answer(ctx context.Context, i int) (*Samples, error) {
	state := b.jobs[i]
	if state.answer == nil {
		body, err := b.persist(ctx, request{method: http.MethodGet, path: "problems/" + state.id + "/", kind: ProblemKind})
		if err != nil {
			return nil, err
		}
		if err := json.Unmarshal(body, &state); err != nil {
			return nil, b.client.malformed("answer", err)
		}
	}
	var answer *Answer
	if state.answer != nil {
		if err := json.Unmarshal(state.answer, &answer); err != nil {
			return nil, b.client.malformed("answer", err)
		}
	}
	samples, err := answer.Decode()
	if err != nil {
		return nil, b.client.malformed("answer", err)
	}
	return samples, nil
}
