package plugin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/qsync-sfm/qsync/internal/wire"
)

// fill sets everything in v to a value of its own, with two items in each list.
func fill(v reflect.Value, counter *int) {
	*counter++
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), counter)
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, counter)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), counter)
		}
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString(fmt.Sprint("é", *counter))
	default:
		v.Set(reflect.ValueOf(*counter).Convert(v.Type()))
	}
}

// unsetFields names the fields, at any depth, that hold no value.
func unsetFields(message protoreflect.Message) (names []protoreflect.FullName) {
	fields := message.Descriptor().Fields()
	for i := range fields.Len() {
		switch field := fields.Get(i); {
		case !message.Has(field):
			names = append(names, field.FullName())
		case field.Message() == nil:
		case field.IsList():
			names = append(names, unsetFields(message.Get(field).List().Get(0).Message())...)
		default:
			names = append(names, unsetFields(message.Get(field).Message())...)
		}
	}
	return names
}

// mirrors fails if T or the message has a field that the other lacks.
func mirrors[T any](t *testing.T, message proto.Message) {
	t.Helper()
	want := new(T)
	fill(reflect.ValueOf(want).Elem(), new(int))
	data, err := proto.Marshal(wire.Encode(message, want))
	if err != nil {
		t.Fatal(err)
	}
	if unset := unsetFields(message.ProtoReflect()); unset != nil {
		t.Errorf("%T has no field for %v", want, unset)
	}
	if err := proto.Unmarshal(data, message); err != nil {
		t.Fatal(err)
	}
	got, err := wire.Decode[T](message)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("qsync.proto lacks a field of %T: error %v\n got %+v\nwant %+v", want, err, got, want)
	}
}

func TestMessagesMirrorTheGoTypes(t *testing.T) {
	mirrors[Info](t, &wire.Info{})
	mirrors[Progress](t, &wire.Progress{})
	mirrors[SyncOptions](t, &wire.SyncOptions{})
	mirrors[SyncReport](t, &wire.SyncReport{})
	mirrors[CheckOptions](t, &wire.CheckOptions{})
	mirrors[CheckReport](t, &wire.CheckReport{})
	mirrors[RestoreOptions](t, &wire.RestoreOptions{})
	mirrors[RestoreReport](t, &wire.RestoreReport{})
	mirrors[solveRequest](t, &wire.SolveRequest{})
	mirrors[Solution](t, &wire.Solution{})
}

func TestDecodedListsAreNeverNull(t *testing.T) {
	report, err := wire.Decode[SyncReport](&wire.SyncReport{Evidence: []*wire.EvidenceUse{{}}})
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(report)
	if err != nil || bytes.Contains(text, []byte("null")) || report.QPU != nil {
		t.Errorf("got %s, error %v", text, err)
	}
}

func TestHalfAMatchIsRefused(t *testing.T) {
	_, err := wire.Decode[Problem](&wire.Problem{Pairs: []*wire.ViewPair{{Matches: []int64{0, 1, 2}}}})
	if want := "pairs: matches: 3 values do not make groups of 2"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
