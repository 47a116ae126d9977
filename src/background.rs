//! Threads and channels that share their compiled code.
//!
//! The standard library compiles a whole channel for each type of message, and a thread's start for each
//! closure. Messages here are few and large, so boxing them costs little.

use std::any::Any;
use std::io;
use std::marker::PhantomData;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

type Message = Box<dyn Any + Send>;

/// Starts a thread that nobody waits for.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    fn start(work: Box<dyn FnOnce() + Send>) -> io::Result<()> {
        std::thread::Builder::new().spawn(work).map(drop)
    }
    start(Box::new(work))
}

/// A channel whose sender waits while it holds `capacity` messages.
pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let (sender, receiver) = mpsc::sync_channel(capacity);
    (Sender(sender, PhantomData), Receiver(receiver, PhantomData))
}

pub struct Sender<T>(mpsc::SyncSender<Message>, PhantomData<T>);

impl<T: Send + 'static> Sender<T> {
    /// False once the receiver is gone.
    pub fn send(&self, message: T) -> bool {
        self.0.send(Box::new(message)).is_ok()
    }
}

pub struct Receiver<T>(mpsc::Receiver<Message>, PhantomData<T>);

impl<T: 'static> Receiver<T> {
    /// Waits for a message. `None` once the sender is gone.
    pub fn receive(&self) -> Option<T> {
        self.0.recv().ok().map(unboxed)
    }

    pub fn receive_within(&self, time: Duration) -> Result<T, RecvTimeoutError> {
        self.0.recv_timeout(time).map(unboxed)
    }
}

fn unboxed<T: 'static>(message: Message) -> T {
    *message.downcast().expect("both ends of a channel have one type")
}
