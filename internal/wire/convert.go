package wire

import (
	"fmt"
	"reflect"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Encode copies a struct, or what a pointer points to, into an empty message,
// which it returns. A nil pointer leaves the message empty.
//
// A struct's field goes with the message's field of its JSON name, and an
// embedded struct with the field of its type's name. A slice of arrays is
// flattened, and a slice within a slice is a message of one repeated field.
func Encode[M proto.Message](message M, value any) M {
	if v := reflect.Indirect(reflect.ValueOf(value)); v.IsValid() {
		encodeMessage(message.ProtoReflect(), v)
	}
	return message
}

// Decode is the inverse of Encode. An empty list gives an empty slice, or nil
// where JSON would omit it.
func Decode[T any](message proto.Message) (*T, error) {
	value := new(T)
	if err := decodeMessage(reflect.ValueOf(value).Elem(), message.ProtoReflect()); err != nil {
		return nil, err
	}
	return value, nil
}

// counterpart returns the message's field that goes with a struct's, or nil.
func counterpart(message protoreflect.Message, field reflect.StructField) protoreflect.FieldDescriptor {
	fields := message.Descriptor().Fields()
	if !field.Anonymous {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		return fields.ByName(protoreflect.Name(name))
	}
	for i := range fields.Len() {
		if kind := fields.Get(i).Message(); kind != nil && string(kind.Name()) == field.Name {
			return fields.Get(i)
		}
	}
	return nil
}

func encodeMessage(message protoreflect.Message, v reflect.Value) {
	if v.Kind() == reflect.Slice {
		encodeList(message.Mutable(message.Descriptor().Fields().Get(0)).List(), v)
		return
	}
	for field, value := range v.Fields() {
		switch target := counterpart(message, field); {
		case target == nil || value.IsZero():
		case target.IsList():
			encodeList(message.Mutable(target).List(), value)
		case target.Message() != nil:
			encodeMessage(message.Mutable(target).Message(), reflect.Indirect(value))
		default:
			message.Set(target, encodeScalar(value))
		}
	}
}

func encodeList(list protoreflect.List, v reflect.Value) {
	for i := range v.Len() {
		switch item := v.Index(i); item.Kind() {
		case reflect.Array:
			encodeList(list, item)
		case reflect.Struct, reflect.Slice:
			encodeMessage(list.AppendMutable().Message(), item)
		default:
			list.Append(encodeScalar(item))
		}
	}
}

func encodeScalar(v reflect.Value) protoreflect.Value {
	switch v.Kind() {
	case reflect.Int, reflect.Int64:
		return protoreflect.ValueOfInt64(v.Int())
	case reflect.String:
		return protoreflect.ValueOfString(ValidText(v.String()))
	case reflect.Slice:
		return protoreflect.ValueOfBytes(v.Bytes())
	default:
		return protoreflect.ValueOf(v.Interface())
	}
}

// ValidText replaces the bytes that are not UTF-8, which protobuf refuses to send.
func ValidText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

func decodeMessage(v reflect.Value, message protoreflect.Message) error {
	if v.Kind() == reflect.Slice {
		return decodeList(v, message.Get(message.Descriptor().Fields().Get(0)).List())
	}
	for field, value := range v.Fields() {
		source := counterpart(message, field)
		if source == nil || !message.Has(source) && strings.HasSuffix(field.Tag.Get("json"), ",omitempty") {
			continue
		}
		if err := decodeValue(value, message.Get(source)); err != nil {
			return fmt.Errorf("%s: %w", source.Name(), err)
		}
	}
	return nil
}

func decodeList(v reflect.Value, list protoreflect.List) error {
	element, width := v.Type().Elem(), 1
	if element.Kind() == reflect.Array {
		width = element.Len()
	}
	if list.Len()%width != 0 {
		return fmt.Errorf("%d values do not make groups of %d", list.Len(), width)
	}
	v.Set(reflect.MakeSlice(v.Type(), list.Len()/width, list.Len()/width))
	for i := range list.Len() {
		item := v.Index(i / width)
		if element.Kind() == reflect.Array {
			item = item.Index(i % width)
		}
		if err := decodeValue(item, list.Get(i)); err != nil {
			return err
		}
	}
	return nil
}

func decodeValue(v reflect.Value, value protoreflect.Value) error {
	switch source := value.Interface().(type) {
	case protoreflect.List:
		return decodeList(v, source)
	case protoreflect.Message:
		if v.Kind() == reflect.Pointer {
			v.Set(reflect.New(v.Type().Elem()))
		}
		return decodeMessage(reflect.Indirect(v), source)
	case int64:
		if v.OverflowInt(source) {
			return fmt.Errorf("%d is too large", source)
		}
		v.SetInt(source)
	default:
		v.Set(reflect.ValueOf(source))
	}
	return nil
}
