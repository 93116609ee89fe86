import threading

ready, finish = threading.Event(), threading.Event()
shared = []


def work():
    mine = ["worker"]
    ready.set()
    finish.wait()  # wait
    shared.append(mine)  # append


worker = threading.Thread(target=work, name="helper")
worker.start()
ready.wait()
finish.set()  # release
worker.join()
print(shared)  # end
