package settings

import (
	"reflect"
	"strings"
	"time"
)

// A field is a struct's field that has a key.
type field struct {
	key   string
	tag   reflect.StructTag
	value reflect.Value
}

func fields(v reflect.Value) []field {
	var all []field
	for i := range v.NumField() {
		f := v.Type().Field(i)
		switch key := f.Tag.Get("key"); {
		case key != "" && f.IsExported():
			all = append(all, field{key, f.Tag, v.Field(i)})
		case f.Anonymous && f.Type.Kind() == reflect.Struct:
			all = append(all, fields(v.Field(i))...)
		}
	}
	return all
}

func join(prefix, key string) string {
	if prefix == "" {
		return key
	}
	return prefix + "." + key
}

func isDuration(t reflect.Type) bool { return t == reflect.TypeFor[time.Duration]() }

// A Key describes one setting.
type Key struct {
	// Name has dots between the levels, as in "access.delay".
	Name string
	// Type is for people: "duration", "list of numbers", "lru|lfu".
	Type string
	// Value is what the struct holds, as users would write it.
	Value string
	Help  string
	// Task, unless empty, is the only task under which the key means anything.
	Task string
}

// Keys lists the settings of the struct that from points to.
func Keys(from any, prefix string) []Key {
	var keys []Key
	for _, f := range fields(reflect.ValueOf(from).Elem()) {
		name := join(prefix, f.key)
		if f.value.Kind() == reflect.Struct {
			keys = append(keys, Keys(f.value.Addr().Interface(), name)...)
			continue
		}
		keys = append(keys, Key{name, typeName(f.value.Type(), f.tag), encode(f.value, f.tag).String(), f.tag.Get("help"), f.tag.Get("task")})
	}
	return keys
}

func typeName(t reflect.Type, tag reflect.StructTag) string {
	switch v := reflect.Zero(t); {
	case t.Kind() == reflect.Slice:
		return "list of " + typeName(t.Elem(), tag) + "s"
	case t.Kind() == reflect.Struct, t.Kind() == reflect.Map:
		return "mapping"
	case isDuration(t):
		return "duration"
	case tag.Get("unit") == "bytes":
		return "size"
	case tag.Get("unit") == "share", tag.Get("unit") == "rate":
		return tag.Get("unit")
	case tag.Get("oneof") != "":
		return strings.ReplaceAll(tag.Get("oneof"), ",", "|")
	case tag.Get("path") != "":
		return "path"
	case t.Kind() == reflect.Bool:
		return "true|false"
	case v.CanInt(), v.CanUint():
		return "integer"
	case v.CanFloat():
		return "number"
	}
	return "text"
}
