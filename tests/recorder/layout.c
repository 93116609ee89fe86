/* Prints the struct offsets that the recorder relies on, as the interpreter's own headers give them. */
#define Py_BUILD_CORE 1
#include <Python.h>
#include <datetime.h>
#include <stddef.h>
#include <structmember.h>
#include <internal/pycore_context.h>
#include <internal/pycore_dict.h>
#include <internal/pycore_frame.h>
#if PY_MINOR_VERSION >= 12
#include <internal/pycore_instruments.h>
#endif
#if PY_MINOR_VERSION >= 14
#include <internal/pycore_interpframe_structs.h>
#endif

#define SHOW(name, type, field) printf("%s %zu\n", #name, offsetof(type, field))

int main(void) {
#if PY_MINOR_VERSION <= 12
    SHOW(thread_c_frame, PyThreadState, cframe);
    SHOW(c_frame_frame, _PyCFrame, current_frame);
    SHOW(frame_code, _PyInterpreterFrame, f_code);
    SHOW(frame_instruction, _PyInterpreterFrame, prev_instr);
#else
    SHOW(thread_frame, PyThreadState, current_frame);
    SHOW(frame_code, _PyInterpreterFrame, f_executable);
    SHOW(frame_instruction, _PyInterpreterFrame, instr_ptr);
#endif
    SHOW(thread_id, PyThreadState, id);
    SHOW(thread_context_version, PyThreadState, context_ver);
    SHOW(thread_ident, PyThreadState, thread_id);
    SHOW(frame_previous, _PyInterpreterFrame, previous);
    SHOW(frame_globals, _PyInterpreterFrame, f_globals);
    SHOW(frame_namespace, _PyInterpreterFrame, f_locals);
    SHOW(frame_object, _PyInterpreterFrame, frame_obj);
    SHOW(frame_owner, _PyInterpreterFrame, owner);
    SHOW(frame_variables, _PyInterpreterFrame, localsplus);
    SHOW(generator_frame, PyGenObject, gi_iframe);
    SHOW(generator_state, PyGenObject, gi_frame_state);
    SHOW(generator_qualname, PyGenObject, gi_qualname);
#if PY_MINOR_VERSION <= 14
    printf("generator_finished %d\n", FRAME_COMPLETED);
#else
    printf("generator_finished %d\n", FRAME_CLEARED);
#endif
    SHOW(code_arguments, PyCodeObject, co_argcount);
    SHOW(code_first_line, PyCodeObject, co_firstlineno);
    SHOW(code_instructions, PyCodeObject, co_code_adaptive);
    SHOW(code_variable_count, PyCodeObject, co_nlocalsplus);
    SHOW(tuple_items, PyTupleObject, ob_item);
    printf("ascii_data %zu\n", sizeof(PyASCIIObject));
    printf("compact_data %zu\n", sizeof(PyCompactUnicodeObject));
    SHOW(type_name, PyHeapTypeObject, ht_name);
    SHOW(type_qualname, PyHeapTypeObject, ht_qualname);
    SHOW(type_shared_keys, PyHeapTypeObject, ht_cached_keys);
#if PY_MINOR_VERSION >= 12
    SHOW(int_tag, PyLongObject, long_value.lv_tag);
    SHOW(int_digits, PyLongObject, long_value.ob_digit);
    SHOW(code_monitoring, PyCodeObject, _co_monitoring);
    SHOW(instruction_watchers, _PyCoMonitoringData, active_monitors.tools[PY_MONITORING_EVENT_INSTRUCTION]);
    SHOW(watchers_by_instruction, _PyCoMonitoringData, per_instruction_tools);
#endif
#if PY_MINOR_VERSION == 11
    SHOW(trace_function, PyThreadState, c_tracefunc);
    SHOW(int_tag, PyVarObject, ob_size);
    SHOW(int_digits, PyLongObject, ob_digit);
    SHOW(use_tracing, _PyCFrame, use_tracing);
    SHOW(trace_object, PyThreadState, c_traceobj);
    SHOW(trace_opcodes, PyFrameObject, f_trace_opcodes);
    SHOW(profile_function, PyThreadState, c_profilefunc);
    SHOW(trace_lines, PyFrameObject, f_trace_lines);
    SHOW(thread_tracing, PyThreadState, tracing);
#elif PY_MINOR_VERSION == 13
    SHOW(c_recursion, PyThreadState, c_recursion_remaining);
#endif
/* The test writes this: a line for each field that is the same in every version. */
#include "fixed.h"
    return 0;
}
