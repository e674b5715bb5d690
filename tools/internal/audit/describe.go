package audit

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/plinth-exchange/plinth/core"
)

// Describe gives the fields of a command or an event that are set.
func Describe[T core.Command | core.Event](value T) string {
	if text := fields(reflect.ValueOf(value)); text != "" {
		return text
	}
	return "nothing"
}

func fields(v reflect.Value) string {
	var words []string
	for i := range v.NumField() {
		switch name, field := v.Type().Field(i).Name, reflect.Indirect(v.Field(i)); {
		case !field.IsValid() || field.IsZero():
		case name == "Kind":
			words = append(words, fmt.Sprint(field))
		case field.Kind() == reflect.Struct:
			words = append(words, fmt.Sprintf("%s={%s}", name, fields(field)))
		default:
			words = append(words, fmt.Sprintf("%s=%v", name, field))
		}
	}
	return strings.Join(words, " ")
}
