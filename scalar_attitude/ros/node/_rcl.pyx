"""Calls rcl's C functions on rclpy's subscriptions and publishers, for the work of each tick.

rclpy's own bindings of these functions cost more than the estimator does. The functions are looked
up in the libraries that rclpy has loaded, so building this needs no ROS. An object here holds a
bare pointer, and must not be used once its subscription or publisher is destroyed.
"""

import ctypes

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport INT64_MAX, int64_t, uint64_t, uintptr_t
from libc.string cimport memset

cdef enum:  # rcl_ret_t
    OK = 0
    TIMEOUT = 2
    NOTHING_TO_TAKE = 401

cdef struct Allocator:  # rcutils_allocator_t
    void* functions_and_state[5]

cdef struct Serialized:  # rcutils_uint8_array_t
    char* buffer
    size_t length
    size_t capacity
    Allocator allocator

cdef struct Info:  # rmw_message_info_t
    int64_t source_timestamp
    int64_t received_timestamp
    uint64_t publication_sequence_number
    char rest[256]  # its size differs between distributions, and is 48 bytes in Humble

cdef Allocator (*default_allocator)() noexcept
cdef const char* (*error_message)() noexcept
cdef int (*free_serialized)(Serialized*) noexcept
cdef int (*take_serialized)(void*, Serialized*, Info*, void*) noexcept
cdef int (*publish_serialized)(void*, Serialized*, void*) noexcept
cdef int (*count_subscriptions)(void*, size_t*) noexcept
cdef int (*clear_wait_set)(void*) noexcept
cdef int (*add_subscription)(void*, void*, size_t*) noexcept
cdef int (*wait_for)(void*, int64_t) noexcept nogil


def bind(path):
    """Find the functions through the shared library at `path`, or raise AttributeError."""
    library = ctypes.CDLL(path)
    look_up(library.rcutils_get_default_allocator, &default_allocator)
    look_up(library.rcutils_get_error_state, &error_message)  # the state begins with its message
    look_up(library.rcutils_uint8_array_fini, &free_serialized)
    look_up(library.rcl_take_serialized_message, &take_serialized)
    look_up(library.rcl_publish_serialized_message, &publish_serialized)
    look_up(library.rcl_publisher_get_subscription_count, &count_subscriptions)
    look_up(library.rcl_wait_set_clear, &clear_wait_set)
    look_up(library.rcl_wait_set_add_subscription, &add_subscription)
    look_up(library.rcl_wait, &wait_for)


cdef look_up(function, void* target):
    (<uintptr_t*> target)[0] = ctypes.cast(function, ctypes.c_void_p).value


cdef int check(int result) except -1:
    if result != OK:
        raise RuntimeError(f"rcl failed: {error_message().decode(errors='replace')}")
    return 0


cdef class Subscription:
    cdef void* pointer
    cdef Serialized message  # the middleware enlarges its buffer as needed

    def __cinit__(self, subscription):
        self.message.allocator = default_allocator()
        self.pointer = <void*> <uintptr_t> subscription.handle.pointer

    def __dealloc__(self):
        free_serialized(&self.message)

    def take(self):
        cdef Info info
        info.source_timestamp = info.publication_sequence_number = 0
        cdef int result = take_serialized(self.pointer, &self.message, &info, NULL)
        if result == NOTHING_TO_TAKE:
            return None
        check(result)
        cdef uint64_t sequence = info.publication_sequence_number  # all ones if there is none
        data = PyBytes_FromStringAndSize(self.message.buffer, self.message.length)
        return data, info.source_timestamp, sequence if sequence <= <uint64_t> INT64_MAX else 0


cdef class Publisher:
    cdef void* pointer

    def __cinit__(self, publisher):
        self.pointer = <void*> <uintptr_t> publisher.handle.pointer

    def get_subscription_count(self):
        cdef size_t count = 0
        check(count_subscriptions(self.pointer, &count))
        return count

    def publish(self, bytes data not None):
        cdef Serialized message
        memset(&message, 0, sizeof(message))
        message.buffer = PyBytes_AS_STRING(data)
        message.length = message.capacity = len(data)
        check(publish_serialized(self.pointer, &message, NULL))


cdef class WaitSet:
    cdef object owner  # keeps the wait set alive
    cdef void* pointer
    cdef void* subscription

    def __cinit__(self, wait_set, subscription):
        self.owner = wait_set
        self.pointer = <void*> <uintptr_t> wait_set.pointer
        self.subscription = <void*> <uintptr_t> subscription.handle.pointer

    def wait(self, int64_t nanoseconds):
        cdef int result
        check(clear_wait_set(self.pointer))
        check(add_subscription(self.pointer, self.subscription, NULL))
        with nogil:
            result = wait_for(self.pointer, nanoseconds)
        if result != TIMEOUT:
            check(result)
